# What each cell of a column means, and which rows pass the filters.

in_ranges <- function(text, ranges) {
  inside <- logical(length(text))
  number <- if (length(ranges)) as_number(text)
  for (ends in ranges) inside[which(number >= ends[1] & number <= ends[2])] <- TRUE
  inside
}

# Whether the user declared a value missing, by its text, its number or its label.
is_missing_code <- function(text, column, table, label = text) {
  codes <- c(table$missing_codes, column$missing_codes)
  keys <- function(text) key_of(text, table$keep_case)
  listed <- function(text) nzchar(text) & keys(shortened(text)) %in% keys(codes)
  in_range <- in_ranges(text, c(table$missing_ranges, column$missing_ranges))
  if (length(codes)) in_range | listed(text) | listed(label) else in_range
}

# A column's distinct values, with what each means, and which of them each row holds (`code`).
coded <- function(cells, column, table) {
  refuse_labelled_dates(cells)
  bare <- if (is.list(cells)) as_text(cells) else as.vector(unclass(cells))
  first <- !duplicated(bare)
  values <- `mostattributes<-`(unclass(cells)[first], attributes(cells))
  written <- as_text(values)
  text <- cleaned(written, table$accents)
  labels <- c(attr(cells, "labels", TRUE), attr(cells, "value.labels"))
  label <- c(names(labels), "")[match(bare[first], labels, length(labels) + 1, incomparables = NA)]
  written <- ifelse(nzchar(label), enc2utf8(label), written)
  label <- cleaned(written, table$accents)
  typed <- if (is.list(values)) !vapply(values, is.character, NA) else is.numeric(unclass(values))
  empty <- !nzchar(label) | (table$bare_na & text == "NA")
  declared <- bare[first] %in% attr(cells, "na_values") |
    in_ranges(text, Filter(length, list(attr(cells, "na_range"))))
  missing <- empty | declared | is_missing_code(text, column, table, label)
  list(
    code = match(bare, bare[first]), written = written, text = text, label = label, empty = empty,
    missing = missing, typed = rep_len(typed & !is.factor(values), length(text))
  )
}

# haven moves a date to R's calendar, and leaves its labels and missing codes in the file's.
refuse_labelled_dates <- function(cells) {
  shown_as <- c(attr(cells, "format.spss"), attr(cells, "format.stata"), "")[1]
  declares <- any(c("labels", "na_values", "na_range") %in% names(attributes(cells)))
  if (declares && grepl("DATE|TIME|^%-?[td]", shown_as)) {
    stop("haven cannot read dates that have value labels or missing codes")
  }
}

numbers_of <- function(values) {
  number <- as_number(values$text, values$column$decimal)
  replace(number, values$typed, as_number(values$text[values$typed], "."))
}

COLUMN_DEFAULTS <- list(filled_down = FALSE, empty = NULL, empty_is_no = FALSE, write_in = FALSE)

# A function that gives the coded values of the column at a position of the plan.
columns_of <- function(path, table, most_bytes) {
  cells_of <- opened(path, table, most_bytes)
  positions <- vapply(table$columns, `[[`, 0, "position")
  values_of <- function(position) {
    column <- table$columns[[match(position, positions)]]
    column <- c(column, COLUMN_DEFAULTS[setdiff(names(COLUMN_DEFAULTS), names(column))])
    if (length(column$members)) return(gathered(column, values_of, table))
    values <- coded(cells_of(column), column, table)
    if (column$filled_down) {
      above <- cummax(seq_along(values$code) * !values$empty[values$code])
      values$code[above > 0] <- values$code[above]
    }
    c(values, list(column = column))
  }
  values_of
}

# One answer that is spread over a column for each option.
gathered <- function(column, values_of, table) {
  chosen <- do.call(cbind, lapply(column$members, function(position) {
    values <- values_of(position)
    nzchar(values$text)[values$code]
  }))
  answers <- ifelse(rowSums(chosen) > 0, column$options[max.col(chosen, "first")], "")
  c(coded(answers, column, table), list(column = column))
}

# The label of each distinct value, or NA where it is no answer.
answers_of <- function(values) {
  answers <- values$label
  if (length(values$column$bands)) {
    number <- numbers_of(values)
    for (band in values$column$bands) {
      answers[which(number >= band$ends[1] & number < band$ends[2])] <- band$label
      answers[values$text %in% band$spellings] <- band$label
    }
  }
  replace(answers, values$missing, NA)
}

is_among <- function(values, wanted, keep_case = FALSE) {
  if (!length(wanted)) return(logical(length(values$text)))
  keys <- function(text) key_of(text, keep_case)
  keys(values$text) %in% keys(wanted) | keys(values$label) %in% keys(wanted) |
    as_number(values$text) %in% na.omit(as_number(wanted))
}

passes <- function(condition, values, keep_case) {
  wanted <- condition$values
  if (condition$operator %in% c("=", "!=")) {
    found <- is_among(values, setdiff(wanted, ""), keep_case) | ("" %in% wanted & values$missing)
    return(found == (condition$operator == "="))
  }
  cells <- numbers_of(values)
  limit <- as_number(wanted)
  if (is.na(limit)) {
    digits <- function(date) as.numeric(gsub("\\D", "", substr(date, 1, nchar(wanted))))
    cells <- digits(ifelse(nchar(values$text) == 10, paste(values$text, "00:00:00"), values$text))
    limit <- digits(wanted)
  }
  match.fun(condition$operator)(cells, limit) %in% TRUE & !values$missing
}

# The rows that pass every condition and are not labelled as totals.
rows_kept <- function(values_of, table) {
  kept <- TRUE
  for (condition in table$conditions) {
    values <- values_of(condition$position)
    kept <- kept & passes(condition, values, table$keep_case)[values$code]
  }
  for (column in Filter(function(column) length(column$totals), table$columns)) {
    values <- values_of(column$position)
    kept <- kept & !(key_of(values$label) %in% key_of(column$totals))[values$code]
  }
  kept
}

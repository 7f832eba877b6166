# From a file's cells to labels, numbers and missing answers; and the rows that pass a filter.

as_text <- function(cells) {
  if (is.list(cells)) {
    kind <- vapply(cells, function(cell) class(cell)[1], "")
    text <- character(length(cells))
    for (same in split(seq_along(cells), kind)) text[same] <- as_text(do.call(c, cells[same]))
    return(text)
  }
  if (inherits(cells, "integer64")) stop("base R cannot read 64-bit integers")
  text <- if (inherits(cells, "POSIXct")) {
    zone <- c(setdiff(attr(cells, "tzone"), ""), "UTC")[1]
    sub(" 00:00:00", "", format(cells, "%Y-%m-%d %H:%M:%S", tz = zone), fixed = TRUE)
  } else if (inherits(cells, "hms")) {
    format(.POSIXct(as.vector(unclass(cells)), "UTC"), "%H:%M:%S")
  } else if (is.factor(cells) || inherits(cells, "Date") || !is.numeric(unclass(cells))) {
    enc2utf8(as.character(if (is.character(cells)) unclass(cells) else cells))
  } else {
    number <- as.double(unclass(cells)) + 0
    sprintf(ifelse(is.na(number) | number != round(number), "%.15g", "%.0f"), number)
  }
  replace(text, is.na(if (is.list(cells)) cells else unclass(cells)), "")
}

# Trimmed, on one line, and without invisible characters. R cannot compose accents by itself, so
# `accents` lists the composed letters that our labels have.
cleaned <- function(text, accents = NULL) {
  controls <- "\u0001-\u0008\u000e-\u001b\u007f-\u0084\u0086-\u009f\u00ad\u200b\u2060\ufeff"
  text <- gsub(paste0("\\e\\[[0-9;]*m|[", controls, "]"), "", text, perl = TRUE)
  apart <- grep("[\\p{M}\u1160-\u11ff]", text, perl = TRUE)
  for (i in seq_along(if (length(apart)) accents$composed)) {
    text[apart] <- gsub(accents$apart[i], accents$composed[i], text[apart], fixed = TRUE)
  }
  gsub("^ | $", "", gsub("[\t-\r\u001c-\u001f\u0085\\p{Z}]+", " ", text, perl = TRUE), perl = TRUE)
}

# Full-width letters and digits, and the typesetter's apostrophe, as ASCII.
in_ascii <- function(text) {
  chartr(intToUtf8(c(0xFF01:0xFF5E, 0x2019)), "!-~'", text)
}

# What labels that differ only in case or spacing have in common.
key_of <- function(text, keep_case = FALSE) {
  if (any(grepl("[^ -~]", text, useBytes = TRUE))) text <- in_ascii(text)
  key <- gsub("(?<!\\d) | (?!\\d)", "", text, perl = TRUE)
  if (keep_case) key else gsub("\u00df", "ss", chartr("\u03c2", "\u03c3", tolower(key)))
}

# 1.0 is 1, and midnight is its date.
shortened <- function(text) sub("^(-?\\d+)[.,]0$|^(.{10}) 00:00:00$", "\\1\\2", text, perl = TRUE)

# Each text as the known label that it spells, or else as it is.
spelled_as <- function(text, known, keep_case = FALSE, short = shortened(text)) {
  place <- match(text, known)
  if (anyNA(place[!is.na(text)])) {
    keys <- function(text) key_of(text, keep_case)
    place[is.na(place)] <- match(keys(text), keys(known))[is.na(place)]
    place[is.na(place)] <- match(keys(short), keys(shortened(known)))[is.na(place)]
  }
  ifelse(is.na(place) | is.na(text), text, known[place])
}

# Numbers with this decimal mark and any thousands mark; with no mark given, either will do.
as_number <- function(text, decimal = NULL) {
  if (is.null(decimal)) {
    number <- as_number(text, ".")
    return(replace(number, is.na(number), as_number(text[is.na(number)], ",")))
  }
  if (any(grepl("[^ -~]", text, useBytes = TRUE))) text <- chartr("\u2212", "-", in_ascii(text))
  marks <- paste0("[", chartr(".,", ",.", decimal), " ']")
  grouped <- grep(sprintf("^[-+]?[1-9]\\d{0,2}(%1$s\\d\\d)*(%1$s\\d{3})+(?!\\d)", marks), text, perl = TRUE)
  text[grouped] <- gsub(marks, "", text[grouped])
  valid <- grepl(sprintf("^[-+]?(\\d+[%1$s]?\\d*|[%1$s]\\d+)([eE][-+]?\\d+)?$", decimal), text)
  as.numeric(chartr(",", ".", replace(text, !valid, NA)))
}

in_ranges <- function(number, ranges) {
  inside <- logical(length(number))
  for (ends in ranges) inside[which(number >= ends[1] & number <= ends[2])] <- TRUE
  inside
}

is_missing_code <- function(text, column, table) {
  codes <- c(table$missing_codes, column$missing_codes)
  keys <- function(text) key_of(text, table$keep_case)
  listed <- if (length(codes)) keys(shortened(text)) %in% keys(codes) | keys(text) %in% keys(codes)
  if (is.null(listed)) logical(length(text)) else listed & nzchar(text)
}

# A column's distinct values, with what each means, and which of them each row holds (`code`).
coded <- function(cells, column, table) {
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
  missing <- empty | bare[first] %in% attr(cells, "na_values") |
    is_missing_code(text, column, table) | is_missing_code(label, column, table)
  ranges <- c(table$missing_ranges, column$missing_ranges, Filter(length, list(attr(cells, "na_range"))))
  if (length(ranges)) missing <- missing | in_ranges(as_number(text), ranges)
  list(
    code = match(bare, bare[first]), written = written, text = text, label = label,
    typed = typed & !is.factor(values), empty = empty, missing = missing
  )
}

numbers_of <- function(values, decimal, text = values$text) {
  ifelse(rep_len(values$typed, length(text)), as_number(text, "."), as_number(text, decimal))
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
    number <- numbers_of(values, values$column$decimal)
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
  cells <- numbers_of(values, values$column$decimal)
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

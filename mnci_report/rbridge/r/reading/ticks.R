# Who said yes to each item and who was asked, as two matrices with a row for each row of the file.

tick_marks <- function(ticks, values_of, table) {
  columns <- lapply(ticks$positions, values_of)
  if (is.null(columns[[1]]$column$separator)) return(marks_of_columns(columns, ticks$blank))
  marks_of_lists(columns, ticks$options, ticks$blank, table)
}

# A column for each item. The plan says which of its values mean yes and which mean no.
marks_of_columns <- function(columns, blank) {
  each <- function(meaning) {
    do.call(cbind, lapply(columns, function(values) meaning(values, values$column)[values$code]))
  }
  is_empty <- function(values, column) values$empty | values$text %in% column$empty
  yes <- each(function(values, column) {
    other <- !values$missing & !values$text %in% c(column$no, column$empty)
    values$text %in% column$yes | (column$write_in & other)
  })
  asked <- yes | each(function(values, column) {
    values$text %in% column$no | (column$empty_is_no & is_empty(values, column))
  })
  # A write-in was offered only to those who were asked the question.
  boxes <- vapply(columns, function(values) !values$column$write_in, NA)
  if (any(boxes)) asked <- asked & (rowSums(asked[, boxes, drop = FALSE]) > 0 | yes)
  if (blank == "skip") asked[rowSums(!asked) > 0, ] <- FALSE
  colnames(yes) <- vapply(columns, function(values) values$column$item, "")
  list(yes = yes, asked = asked)
}

# Cells that name the options chosen.
marks_of_lists <- function(columns, options, blank, table) {
  parsed <- lapply(columns, function(values) {
    column <- values$column
    named <- lapply(values$written, options_in, column$separator, c(options, column$no), table)
    named[values$missing] <- list(character())
    owner <- factor(rep(seq_along(named), lengths(named)), seq_along(named))
    parts <- as.character(unlist(named))
    declines <- is_among(list(text = parts, label = parts), column$no)
    absent <- is_missing_code(parts, column, table)
    holds <- function(flags) seq_along(named) %in% as.integer(owner)[flags]
    list(
      chosen = split(parts[!declines & !absent], owner[!declines & !absent])[values$code],
      none = (is_among(values, column$no) | holds(declines))[values$code],
      coded = ((values$missing & !values$empty) | holds(absent))[values$code]
    )
  })
  either <- function(name) Reduce(`|`, lapply(parsed, `[[`, name))
  chosen <- unlist(lapply(parsed, `[[`, "chosen"), use.names = FALSE)
  rows <- unlist(lapply(parsed, function(one) rep(seq_along(one$chosen), lengths(one$chosen))))
  items <- union(options, chosen)
  yes <- matrix(FALSE, length(either("none")), length(items), dimnames = list(NULL, items))
  yes[cbind(rows, match(chosen, items))] <- TRUE
  asked <- rowSums(yes) > 0 | either("none") | (blank == "no" & !either("coded"))
  list(yes = yes, asked = array(asked, dim(yes)))
}

# An option may itself hold the separator, so the longest run of parts that spells one is taken.
options_in <- function(cell, separator, known, table) {
  if (grepl("^\\[(['\"]|\\])", cell)) {
    cell <- gsub("^\\[|\\]$", "", cell)
    separator <- ","
  }
  parts <- if (nzchar(separator)) strsplit(cell, separator, fixed = TRUE)[[1]] else cell
  found <- character()
  while (length(parts)) {
    runs <- Reduce(function(a, b) paste0(a, separator, b), parts, accumulate = TRUE)
    runs <- cleaned(runs, table$accents)
    unquoted <- cleaned(sub("^(['\"])(.*)\\1$", "\\2", runs))
    spelled <- spelled_as(runs, known, table$keep_case)
    spelled <- ifelse(spelled %in% known, spelled, spelled_as(unquoted, known, table$keep_case))
    whole <- spelled %in% known & nzchar(cleaned(parts))
    taken <- if (any(whole) && nzchar(runs[1])) max(which(whole)) else 1
    found <- c(found, spelled[taken])
    parts <- parts[-seq_len(taken)]
  }
  found[nzchar(found)]
}

# From the marks of events to those of the people at risk: any event, each section, and each term.
event_marks <- function(marks, ticks, files, tables, at_risk) {
  people <- subjects_in(files[[2]], tables[[2]])
  person <- match(subjects_in(files[[1]], tables[[1]]), people)
  counted <- rows_kept(files[[1]], tables[[1]]) & at_risk[person] %in% TRUE
  events <- which(marks$yes & marks$asked & counted, arr.ind = TRUE)
  terms <- colnames(marks$yes)[events[, 2]]
  sections <- NULL
  if (!is.null(tables[[1]]$section)) {
    values <- files[[1]](tables[[1]]$section)
    labels <- replace(answers_of(values), values$missing, "Not classified")
    sections <- spelled_as(labels, ticks$items, tables[[1]]$keep_case)[values$code[events[, 1]]]
  }
  # A term whose name would be ambiguous has its section, or else its column, in brackets.
  qualified <- paste0(terms, " (", if (is.null(sections)) ticks$name else sections, ")")
  terms <- ifelse(qualified %in% ticks$items, qualified, terms)
  rows <- c(rep(ticks$any_event, length(terms)), terms, sections)
  items <- union(ticks$items, rows)
  yes <- matrix(FALSE, length(people), length(items), dimnames = list(NULL, items))
  yes[cbind(person[events[, 1]], match(rows, items))] <- TRUE
  list(yes = yes, asked = array(TRUE, dim(yes)))
}

# Who said yes to each item and who was asked, as two matrices with a row for each row of the file.

tick_marks <- function(ticks, data, table) {
  columns <- lapply(ticks$positions, data$values_of)
  if (is.null(columns[[1]]$column$separator)) return(marks_of_columns(columns, ticks$blank))
  marks_of_lists(columns, ticks$options, ticks$blank, data$kept, table)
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
marks_of_lists <- function(columns, options, blank, kept, table) {
  parsed <- lapply(columns, function(values) {
    column <- values$column
    named <- lapply(values$written, options_in, column, table$accents)
    named[values$missing] <- list(character())
    owner <- factor(rep(seq_along(named), lengths(named)), seq_along(named))
    parts <- as.character(unlist(named))
    declines <- is_among(list(text = parts, label = parts), column$no)
    absent <- is_missing_code(parts, column, table) | (table$bare_na & parts == "NA")
    parts <- spelled_as(parts, options, table$keep_case)
    # An option's name may have kept its quotation marks.
    in_quotes <- spelled_as(sprintf('"%s"', parts), options, table$keep_case)
    parts <- ifelse(!parts %in% options & in_quotes %in% options, in_quotes, parts)
    absent <- absent & !parts %in% options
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
  items <- union(options, chosen[kept[rows]])
  yes <- matrix(FALSE, length(kept), length(items), dimnames = list(NULL, items))
  yes[cbind(rows, match(chosen, items))[kept[rows], , drop = FALSE]] <- TRUE
  asked <- rowSums(yes) > 0 | either("none") | (blank == "no" & !either("coded"))
  list(yes = yes, asked = array(asked, dim(yes)))
}

# A cell is split as its column's plan says, but never within brackets or quotation marks.
options_in <- function(cell, column, accents) {
  every <- function(pattern) regmatches(cell, gregexpr(pattern, cell, perl = TRUE))[[1]]
  parts <- cell
  if (grepl("^\\[(['\"].*)?\\]\\s*$", cell)) {
    # A list as Python writes it.
    parts <- every("(['\"])(?:\\\\.|(?!\\1).)*\\1")
    parts <- gsub("\\\\(['\"\\\\])", "\\1", substr(parts, 2, nchar(parts) - 1))
  } else if (nzchar(column$separator)) {
    as_given <- sprintf("\\Q%s\\E", column$separator)
    separator <- switch(column$commas, all = as_given, bare = ",(?! )", spaced = ", ")
    quoted <- '(?<![^,;|])\\s*"([^"]+)"\\s*(?=$|[,;|])'
    cut <- sprintf("%s(*SKIP)(*FAIL)|%s(?![^()]*\\))", quoted, separator)
    parts <- regmatches(cell, gregexpr(cut, cell, perl = TRUE), invert = TRUE)[[1]]
    parts <- sub('^\\s*"([^"]+)"\\s*$', "\\1", parts)
  }
  parts <- cleaned(parts, accents)
  parts <- parts[nzchar(parts)]
  if (!length(column$joined) || column$commas == "bare" || length(parts) < 2) return(parts)
  pairs <- paste(parts[-length(parts)], parts[-1], sep = "\n")
  continues <- c(FALSE, pairs %in% vapply(column$joined, paste, "", collapse = "\n"))
  unname(vapply(split(parts, cumsum(!continues)), paste, "", collapse = ", "))
}

# The rows of events that are used, and the marks that they give the people at risk: any event,
# each section, and each term.
events_in <- function(data, at_risk, ticks, tables) {
  data <- filtered(data, tables[[1]])
  marks <- tick_marks(ticks, data, tables[[1]])
  people <- replace(subjects_in(at_risk, tables[[2]]), !at_risk$kept, NA)
  person <- match(subjects_in(data, tables[[1]]), people)
  data <- without(data, rowSums(marks$yes & marks$asked) == 0, "no-event")
  data <- without(data, is.na(person), "not-at-risk")
  events <- which(marks$yes & marks$asked & data$kept, arr.ind = TRUE)
  terms <- colnames(marks$yes)[events[, 2]]
  sections <- NULL
  if (!is.null(tables[[1]]$section)) {
    values <- data$values_of(tables[[1]]$section)
    labels <- replace(answers_of(values, tables[[1]]$keep_case), values$missing, "Not classified")
    sections <- spelled_as(labels, ticks$items, tables[[1]]$keep_case)[values$code[events[, 1]]]
  }
  # A term whose name would be ambiguous has its section, or else its column, in brackets.
  qualified <- paste0(terms, " (", if (is.null(sections)) ticks$name else sections, ")")
  terms <- ifelse(qualified %in% ticks$items, qualified, terms)
  rows <- c(rep(ticks$any_event, length(terms)), terms, sections)
  items <- union(ticks$items, rows)
  yes <- matrix(FALSE, length(people), length(items), dimnames = list(NULL, items))
  yes[cbind(person[events[, 1]], match(rows, items))] <- TRUE
  list(data = data, marks = list(yes = yes, asked = array(TRUE, dim(yes))))
}

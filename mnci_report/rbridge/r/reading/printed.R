# A published table, whose plan gives the row and column of every count.

# Its cells as long counts: the columns are the question, category, group and count.
printed_columns <- function(data, table) {
  counts <- matrix(NA_real_, length(data$rows), table$width)
  for (position in unique(printed_places(table, "columns"))) {
    values <- data$values_of(position)
    values$column$decimal <- table$decimal
    nobody <- values$text %in% c("", "-", "\u2013", "\u2014")
    counts[, position] <- replace(counts_of(values), nobody, 0)[values$code]
  }
  of <- function(category) counts[cbind(match(category$rows, data$rows), category$columns)]
  blocks <- lapply(table$printed, function(question) {
    labels <- vapply(question$categories, `[[`, "", "label")
    lines <- lapply(question$categories, of)
    if (length(question$out_of)) {
      labels <- c("Yes", "No")
      lines <- list(lines[[1]], question$out_of - lines[[1]])
    }
    # Missing answers have no label.
    missing <- c(lapply(question$outside, of), Filter(length, list(question$unlisted)))
    labels <- rep(c(labels, character(length(missing))), each = length(table$groups))
    groups <- rep_len(table$groups, length(labels))
    list(rep(question$name, length(labels)), labels, groups, unlist(c(lines, missing)))
  })
  lapply(1:4, function(j) unlist(lapply(blocks, `[[`, j)))
}

# The "rows" or "columns" of all its counts.
printed_places <- function(table, side) {
  unlist(lapply(table$printed, function(question) {
    lapply(c(question$categories, question$outside), `[[`, side)
  }))
}

# The count in "1,204", "120 (45%)", "45% (n = 120)", "120, 45%" or "20/200", with any footnotes.
counts_of <- function(values) {
  removed <- function(text, pattern) sub(pattern, "", text, perl = TRUE, ignore.case = TRUE)
  mark <- "[*#\u2020\u2021\u00a7\u00aa\u00b9\u00b2\u00b3\u2070-\u2079\u1d43-\u1dbb]"
  percentage <- "[<>]? ?\\d+(?:[.,\u00b7]\\d+)? ?%"
  text <- removed(in_ascii(values$text), sprintf("(?<=[\\d)%%\\]])(?: ?%s)+$", mark))
  text <- removed(text, sprintf("^%s ?[(\\[] ?(?=\\d|n ?=)", percentage))
  text <- removed(removed(text, "^n ?= ?"), sprintf("(?: ?(?:[/()[\\]]|of|%s)).*$", mark))
  values$text <- removed(text, sprintf("[,;]? %s$", percentage))
  numbers_of(values)
}

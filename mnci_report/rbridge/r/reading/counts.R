# Counts made from the user's file, by following the reading plan. Our labels serve only to name
# R's rows and to list the empty ones; any other label that R meets gets a row of its own.

counts_from_file <- function(paths, tables, variables, group_steps, questions = list(), ticks = NULL,
                             accents = NULL, most_bytes = Inf) {
  if (length(paths) < length(tables)) {
    stop("to count from the file, run: Rscript verify.R ", paste(c("DATA", "POPULATION")[seq_along(tables)], collapse = " "))
  }
  for (locale in c("C.UTF-8", "en_US.UTF-8")) if (!l10n_info()$`UTF-8`) Sys.setlocale("LC_CTYPE", locale)
  tables <- lapply(tables, c, list(accents = accents))
  # With one row an event, the second table lists the people.
  files <- Map(columns_of, paths[seq_along(tables)], tables, most_bytes)
  table <- tables[[length(tables)]]
  values_of <- files[[length(files)]]
  people <- people_in(values_of, table)
  columns <- lapply(variables, grouped, values_of, table, people$kept, group_steps)
  parts <- lapply(questions, question_counts, values_of, table, people, columns)
  if (!is.null(ticks)) {
    marks <- tick_marks(ticks, files[[1]], tables[[1]])
    if (length(tables) > 1) marks <- event_marks(marks, ticks, files, tables, people$kept)
    parts <- c(parts, list(tick_counts(marks, ticks, people, columns)))
  }
  answer <- do.call(rbind, parts)
  if (is.null(table$weight)) return(answer[, "count", drop = FALSE])
  # A weight may be stored with 7 digits, which two readers can widen differently.
  within_error(answer, 2e-7 * (table$format == "dta") * finite_size(answer) * (col(answer) > 1))
}

# Which rows are kept, and each row's people, weight and squared weight.
people_in <- function(values_of, table) {
  amounts <- function(position) {
    if (is.null(position)) return(1)
    values <- values_of(position)
    # A count may have its percentage beside it, as in "120 (45%)" or "45% (n = 120)".
    text <- sub("^([^(%]+?) ?\\(.*\\)$|^.*% ?\\((?:n ?= ?)?(.+)\\)$", "\\1\\2", values$text, perl = TRUE)
    numbers_of(values, values$column$decimal, text)[values$code]
  }
  rows <- length(values_of(table$columns[[1]]$position)$code)
  kept <- rep_len(rows_kept(values_of, table), rows)
  if (!is.null(table$subject)) kept <- kept & !duplicated(subjects_in(values_of, table))
  times <- rep_len(amounts(table$count), rows)
  weight <- amounts(table$weight)
  layers <- cbind(count = times * (weight > 0), weight = times * weight, squares = times * weight^2)
  list(kept = kept, layers = layers)
}

subjects_in <- function(values_of, table) {
  values <- values_of(table$subject)
  values$text[values$code]
}

# A study's merges, and then its new labels.
recoded <- function(labels, steps) {
  for (changes in steps) {
    old <- spelled_as(changes$from, unique(labels))
    labels <- ifelse(labels %in% old, changes$to[match(labels, old)], labels)
  }
  labels
}

# A factor from the distinct values' labels. Its levels are the known labels, and any others met.
as_factor <- function(labels, code, known, change) {
  levels <- unique(c(known, labels[unique(code)]))
  levels <- levels[!is.na(levels)]
  changed <- change(levels)
  factor(changed[match(labels, levels)], unique(changed), exclude = NA)[code]
}

# Each row's column under one grouping variable. The Total is a variable with no columns to read.
grouped <- function(variable, values_of, table, kept, steps) {
  labels <- short <- variable$groups[1]
  code <- rep(1, length(kept))
  if (length(variable$positions)) {
    parts <- lapply(variable$positions, function(position) {
      values <- values_of(position)
      answers_of(values)[values$code]
    })
    joined <- do.call(paste, c(parts, sep = ", "))
    joined[Reduce(`|`, lapply(parts, is.na))] <- NA
    first <- !duplicated(joined)
    short <- do.call(paste, c(lapply(parts, function(part) shortened(part[first])), sep = ", "))
    labels <- spelled_as(joined[first], variable$groups, table$keep_case, short)
    code <- match(joined, joined[first])
  }
  as_factor(labels, replace(code, !kept, NA), variable$groups, function(groups) {
    # A study names a group with its variable where another variable has a group of that name.
    names <- c(variable$names, groups[-seq_along(variable$names)])
    changed <- recoded(names, steps)
    paste0(variable$prefix, ifelse(changed == names, groups, changed))
  })
}

# The sums of the layers in each cell of rows by groups, for each grouping variable.
cell_sums <- function(title, rows, columns, layers, wave = NULL) {
  for_each(columns, function(groups) {
    cell <- as.integer(rows) + nlevels(rows) * (as.integer(groups) - 1)
    sums <- matrix(0, nlevels(rows) * nlevels(groups), 3, dimnames = list(NULL, colnames(layers)))
    found <- rowsum(layers[!is.na(cell), , drop = FALSE], cell[!is.na(cell)], reorder = FALSE)
    sums[unique(cell[!is.na(cell)]), ] <- found
    heading <- paste0(rep(levels(groups), each = nlevels(rows)), wave)
    labelled(sums, paste(title, levels(rows), heading, sep = " | "))
  })
}

question_counts <- function(question, values_of, table, people, columns) {
  own <- people$kept
  if (!is.null(table$stack)) {
    stack <- values_of(table$stack)
    own <- own & (key_of(stack$label, table$keep_case) == key_of(question$name, table$keep_case))[stack$code]
  }
  waves <- lapply(question$positions, function(position) {
    values <- values_of(position)
    answers <- replace(answers_of(values), values$missing, c(table$no_answer, NA)[1])
    answers <- spelled_as(answers, question$categories, table$keep_case)
    # Somebody who is in no column adds no category.
    shown <- own & Reduce(`|`, lapply(columns, Negate(is.na)))
    code <- replace(values$code, !shown, NA)
    as_factor(answers, code, question$categories, function(labels) recoded(labels, question$steps))
  })
  answered <- Reduce(`&`, lapply(waves, Negate(is.na)))
  for_each(seq_along(waves), function(wave) {
    rows <- addNA(replace(waves[[wave]], !answered, NA))
    levels(rows)[nlevels(rows)] <- "(missing)"
    sums <- cell_sums(question$name, replace(rows, !own, NA), columns, people$layers, question$waves[wave])
    sums[seq_len(nrow(sums)) %% nlevels(rows) == 0, c("weight", "squares")] <- NA
    sums
  })
}

tick_counts <- function(marks, ticks, people, columns) {
  items <- recoded(colnames(marks$yes), ticks$steps)
  for_each(seq_along(items), function(item) {
    answers <- factor(ifelse(marks$asked[, item], marks$yes[, item], NA), c(TRUE, FALSE), c("yes", "no"))
    cell_sums(items[item], answers, columns, people$layers)
  })
}

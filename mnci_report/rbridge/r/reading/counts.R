# Counts made from the user's file, by following the reading plan. Our labels serve only to name
# R's rows and to list the empty ones; any other label that R meets gets a row of its own.

# With one row an event, `tables` has the plan for the events and then that for the population.
counts_from_file <- function(paths, tables, variables, group_steps, questions = list(),
                             ticks = NULL, accents = NULL, most_bytes = Inf) {
  if (length(paths) < length(tables)) {
    names <- c("DATA", " POPULATION")[seq_along(tables)]
    stop("to count from the file, run: Rscript verify.R ", names)
  }
  for (locale in c("C.UTF-8", "en_US.UTF-8")) {
    if (!l10n_info()$`UTF-8`) Sys.setlocale("LC_CTYPE", locale)
  }
  tables <- lapply(tables, c, list(accents = accents))
  files <- Map(columns_of, paths[seq_along(tables)], tables, most_bytes)
  table <- tables[[length(tables)]]
  values_of <- files[[length(files)]]
  people <- people_in(values_of, table)
  groups <- lapply(variables, groups_of, values_of, table)
  for (found in groups) people$kept <- people$kept & !is_left_out(found, table)
  columns <- Map(as_columns, groups, variables, list(people$kept), list(group_steps))
  parts <- lapply(questions, question_counts, values_of, table, people, columns)
  if (!is.null(ticks)) {
    marks <- tick_marks(ticks, files[[1]], tables[[1]])
    if (length(tables) > 1) marks <- event_marks(marks, ticks, files, tables, people$kept)
    parts <- c(parts, list(tick_counts(marks, ticks, people, columns)))
  }
  answer <- do.call(rbind, parts)
  if (is.null(table$weight)) return(answer[, "count", drop = FALSE])
  # Stata may store a weight with 7 digits, which two readers can widen differently.
  within_error(answer, 2e-7 * (table$format == "dta") * finite_size(answer) * (col(answer) > 1))
}

# Which rows are kept, and each row's people, weight and squared weight.
people_in <- function(values_of, table) {
  amounts <- function(position) {
    if (is.null(position)) return(1)
    values <- values_of(position)
    # A count may have its percentage beside it, as in "120 (45%)" or "45% (n = 120)".
    with_percentage <- "^([^(%]+?) ?\\(.*\\)$|^.*% ?\\((?:n ?= ?)?(.+)\\)$"
    values$text <- sub(with_percentage, "\\1\\2", values$text, perl = TRUE)
    numbers_of(values)[values$code]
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

# Answers and groups are both held as distinct `labels`, each row's `code`, and the `known` labels.
# The Total is a grouping variable with no column to read.
groups_of <- function(variable, values_of, table) {
  known <- variable$groups
  if (!length(variable$positions)) return(list(labels = known, code = 1, known = known))
  parts <- lapply(variable$positions, function(position) {
    values <- values_of(position)
    answers_of(values)[values$code]
  })
  joined <- function(parts) do.call(paste, c(parts, sep = ", "))
  each <- replace(joined(parts), Reduce(`|`, lapply(parts, is.na)), NA)
  first <- !duplicated(each)
  short <- joined(lapply(parts, function(part) shortened(part[first])))
  labels <- spelled_as(each[first], known, table$keep_case, short)
  list(labels = labels, code = match(each, each[first]), known = known)
}

# Whether each row is a total. The same label may be an answer to another question.
is_left_out <- function(found, table) {
  if (!length(table$totals)) return(FALSE)
  (key_of(found$labels) %in% key_of(table$totals) & !found$labels %in% found$known)[found$code]
}

# Its levels are the known labels and any others that the rows hold, after `change`.
as_factor <- function(found, rows, change) {
  code <- ifelse(rows, found$code, NA_integer_)
  levels <- setdiff(c(found$known, found$labels[unique(code)]), NA)
  changed <- change(levels)
  factor(changed[match(found$labels, levels)], unique(changed))[code]
}

as_columns <- function(found, variable, kept, steps) {
  as_factor(found, kept, function(groups) {
    # A study names a group with its variable where another variable has a group of that name.
    names <- c(variable$names, groups[-seq_along(variable$names)])
    changed <- recoded(names, steps)
    paste0(variable$prefix, ifelse(changed == names, groups, changed))
  })
}

# A study's merges and new labels, in order.
recoded <- function(labels, steps) {
  for (changes in steps) {
    old <- spelled_as(changes$from, unique(labels))
    labels <- ifelse(labels %in% old, changes$to[match(labels, old)], labels)
  }
  labels
}

# The sums of the layers in each cell of rows by groups, for each grouping variable.
cell_sums <- function(title, rows, columns, layers, wave = NULL) {
  for_each(columns, function(groups) {
    cell <- as.integer(rows) + nlevels(rows) * (as.integer(groups) - 1L)
    counted <- which(!is.na(cell))
    sums <- matrix(0, nlevels(rows) * nlevels(groups), 3, dimnames = list(NULL, colnames(layers)))
    sums[unique(cell[counted]), ] <- rowsum(layers[counted, , drop = FALSE], cell[counted], FALSE)
    heading <- paste0(rep(levels(groups), each = nlevels(rows)), wave)
    labelled(sums, paste(title, levels(rows), heading, sep = " | "))
  })
}

question_counts <- function(question, values_of, table, people, columns) {
  own <- people$kept
  if (!is.null(table$stack)) {
    stack <- values_of(table$stack)
    keys <- key_of(c(question$name, stack$label), table$keep_case)
    own <- own & (keys[-1] == keys[1])[stack$code]
  }
  waves <- lapply(question$positions, function(position) {
    values <- values_of(position)
    answers <- replace(answers_of(values), values$missing, c(table$no_answer, NA_character_)[1])
    labels <- spelled_as(answers, question$categories, table$keep_case)
    list(labels = labels, code = values$code, known = question$categories)
  })
  own <- own & !is_left_out(waves[[1]], table)
  # Somebody who is in no column adds no category.
  shown <- own & Reduce(`|`, lapply(columns, Negate(is.na)))
  waves <- lapply(waves, as_factor, shown, function(labels) recoded(labels, question$steps))
  answered <- Reduce(`&`, lapply(waves, Negate(is.na)))
  for_each(seq_along(waves), function(wave) {
    labels <- c(levels(waves[[wave]]), "(missing)")
    places <- replace(as.integer(waves[[wave]]), !answered, length(labels))
    rows <- structure(replace(places, !shown, NA), levels = labels)
    sums <- cell_sums(question$name, rows, columns, people$layers, question$waves[wave])
    sums[seq_len(nrow(sums)) %% length(labels) == 0, c("weight", "squares")] <- NA
    sums
  })
}

tick_counts <- function(marks, ticks, people, columns) {
  items <- recoded(colnames(marks$yes), ticks$steps)
  for_each(seq_along(items), function(item) {
    places <- replace(2L - marks$yes[, item], !marks$asked[, item], NA)
    cell_sums(items[item], structure(places, levels = c("yes", "no")), columns, people$layers)
  })
}

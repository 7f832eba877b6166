# Tests of homogeneity with weights or a design, and of no change between paired answers.

f_test <- function(f, numerator_df, denominator_df) {
  p_value <- pf(f, numerator_df, denominator_df, lower.tail = FALSE)
  cbind(statistic = f, numerator_df, denominator_df, p_value)
}

NO_F_TEST <- f_test(NA_real_, NA_real_, NA_real_)

# Applies test(records) to each table. A row is labelled by the table's groups.
f_test_of_each <- function(test, tables) {
  for_each(tables, function(records) {
    refuse_many_records(records)
    found <- if (sum(records$people) > 0) test(records) else NO_F_TEST
    labelled(found, paste(colnames(records$members), collapse = ", "))
  })
}

# The records of a table of disjoint groups, as one column of all its occupied rows and columns.
as_whole_table <- function(records) {
  held <- records$people > 0 & rowSums(records$members) > 0
  occupied_part <- function(marks) marks[, colSums(marks[held, , drop = FALSE]) > 0, drop = FALSE]
  yes <- occupied_part(records$yes[[records$waves[1]]])
  members <- occupied_part(records$members)
  cells <- do.call(cbind, lapply(seq_len(ncol(members)), function(j) yes * members[, j]))
  records[c("yes", "members", "waves")] <- list(list(cells), cbind(rowSums(members)), 1)
  shape <- c(ncol(yes), ncol(members))
  c(records, list(answer = max.col(yes, "first"), group = max.col(members, "first"), shape = shape))
}

# Rao and Scott's test counts only the strata that its base reaches.
rao_scott_by_formula <- function(tables) {
  f_test_of_each(tables = tables, function(records) {
    whole <- as_whole_table(records)
    if (min(whole$shape) < 2) return(NO_F_TEST)
    refuse_above(prod(whole$shape), 1000, "cells")
    m <- table_moments(function(...) fit_table_by_formula(..., own_strata = TRUE), whole)
    interactions <- kronecker(contr.helmert(whole$shape[2]), contr.helmert(whole$shape[1]))
    scaled <- interactions * ifelse(m$p > 0, 1 / m$p, 0)
    by_design <- t(scaled) %*% m$covariance %*% scaled
    effects <- qr.coef(qr(crossprod(interactions, scaled), tol = 1e-12), by_design)
    effects[is.na(effects)] <- 0
    if (sum(diag(effects)) * m$n[1] < 1e-12) return(NO_F_TEST)
    x2 <- chisq.test(matrix(m$p, whole$shape[1]), correct = FALSE)$statistic[[1]]
    df <- sum(diag(effects))^2 / sum(effects * t(effects))
    design_df <- if (is.null(records$design)) records$respondents - 1 else m$df[1]
    f_test(x2 / sum(diag(effects)), df, df * design_df)
  })
}

rao_scott_by_svychisq <- function(tables) f_test_of_each(svychisq_test, tables)

# svychisq knows neither a declared df nor the rank of respondents' replicate weights.
svychisq_test <- function(records) {
  whole <- as_whole_table(records)
  if (min(whole$shape) < 2) return(NO_F_TEST)
  old <- options(survey_options(records))
  on.exit(options(old))
  design <- declared_design(records)
  refuse_above(nrow(design) * prod(whole$shape), 2e7, "respondents times cells")
  record <- design$variables$record
  design$variables$answer <- factor(whole$answer[record])
  design$variables$group <- factor(whole$group[record])
  replicated <- !is.null(records$replicates)
  # With weights alone, those whom the table leaves out still count in the degrees of freedom.
  if (!is.null(records$design)) {
    held <- whole$members[record, 1] > 0 & (replicated | records$people[record] > 0)
    design <- design[which(held), ]
  }
  test <- survey::svychisq(~ answer + group, design, statistic = "F")
  # Where the answers leave no variance, its F is a division by rounding error.
  if (!isTRUE(abs(test$statistic[[1]]) < 1e12 * sum(records$people))) return(NO_F_TEST)
  df <- test$parameter
  if (replicated) df[2] <- df[1] * ranks_less_one(whole, whole$members)
  if (!is.null(records$design$df)) df[2] <- df[1] * records$design$df
  f_test(test$statistic[[1]], df[[1]], df[[2]])
}

# Wald's statistic for the changes, which with no weights is Bhapkar's.
marginal_test <- function(m, records) {
  k <- length(m$p) / 2
  change <- cbind(-diag(k), diag(k))
  parts <- eigen(change %*% m$covariance %*% t(change), symmetric = TRUE)
  kept <- parts$values > 1e-12 * max(diag(m$covariance))
  wald <- sum(crossprod(parts$vectors, change %*% m$p)[kept]^2 / parts$values[kept])
  q <- sum(kept)
  df <- if (records$weighted && is.null(records$design)) m$n[1] - 1 else m$df[1]
  f_test(wald / q * (1 - (q - 1) / df), q, df - q + 1)
}

marginal_test_by_formula <- function(tables) {
  test <- function(records) marginal_test(table_moments_by_formula(records), records)
  f_test_of_each(test, tables)
}

marginal_test_by_survey <- function(tables) {
  test <- function(records) marginal_test(table_moments_by_survey(records), records)
  f_test_of_each(test, tables)
}

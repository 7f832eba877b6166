# Tests of homogeneity, and the strongest contrast.

# Applies test(tally) to each table that has a test. A row is labelled by the table's groups.
table_by_table <- function(test, tallies, columns = c("statistic", "df", "p_value")) {
  table <- for_each(tallies, function(tally) {
    if (table_df(tally$counts) == 0) rep(NA, length(columns)) else unname(test(tally))
  })
  labels <- vapply(tallies, function(tally) paste(colnames(tally$counts), collapse = ", "), "")
  `dimnames<-`(table, list(labels, columns))
}

x2_by_chisq_test <- function(tallies) {
  table_by_table(tallies = tallies, function(tally) {
    counts <- occupied(tally$counts)
    test <- chisq.test(counts, correct = FALSE)
    c(test$statistic, test$parameter, test$p.value)
  })
}

simulated_x2_by_chisq_test <- function(tallies, draws) {
  seed_generator()
  answer <- table_by_table(tallies = tallies, columns = "p_value", function(tally) {
    refuse_above(sum(tally$counts), 1e6, "people")
    chisq.test(occupied(tally$counts), simulate.p.value = TRUE, B = 20000)$p.value
  })
  within_error(answer, simulated_probability_error(answer[, 1], c(20000, min(draws))))
}

# Y^2 is the weighted residual sum of squares about one distribution common to all groups. Sum
# coding keeps its total at 1; starting from the pooled one keeps the digits of rare cells.
y2_test <- function(tally) {
  counts <- occupied(tally$counts)
  if (any(counts == 0)) return(c(NA, NA, NA))
  refuse_above(length(counts) * nrow(counts), 4e6, "entries in its model matrix")
  counts <- unname(counts[order(rowSums(counts)), ])
  n <- colSums(counts)[col(counts)]
  p <- as.vector(counts) / n
  departure <- p - rowSums(counts) / sum(counts)
  coding <- rbind(diag(nrow(counts) - 1), -1)[as.vector(row(counts)), , drop = FALSE]
  fit <- lm.wfit(coding, departure, n / p, tol = 1e-20)
  y2 <- sum(fit$weights * fit$residuals^2)
  # Each group's proportions sum to 1, which takes one degree of freedom from it.
  df <- fit$df.residual - ncol(counts)
  c(y2, df, pchisq(y2, df, lower.tail = FALSE))
}

y2_by_lm <- function(tallies) table_by_table(y2_test, tallies)

F_COLUMNS <- c("statistic", "numerator_df", "denominator_df", "p_value")

rao_scott_by_svychisq <- function(tallies) {
  table_by_table(tallies = tallies, columns = F_COLUMNS, function(tally) {
    refuse_above(tally$respondents * length(tally$counts), 2e7, "respondents times cells")
    # Where no group's answers vary, its F would be a ratio of rounding errors.
    if (all(colSums(occupied(tally$counts) > 0) == 1)) return(rep(NA, 4))
    design <- rebuilt_design(tally)
    design$variables <- droplevels(design$variables)
    test <- survey::svychisq(~ answer + group, design, statistic = "F")
    c(test$statistic, test$parameter, test$p.value)
  })
}

rao_scott_by_formula <- function(tallies) {
  table_by_table(tallies = tallies, columns = F_COLUMNS, function(tally) {
    sums <- occupied(tally$sums, tally$counts)
    refuse_above(length(sums), 1000, "cells")
    moments <- moments_by_formula(list(
      sums = cbind(as.vector(sums)),
      squares = cbind(as.vector(occupied(tally$squares, tally$counts))),
      respondents = tally$respondents
    ))
    interactions <- kronecker(contr.helmert(ncol(sums)), contr.helmert(nrow(sums)))
    scaled <- interactions * ifelse(moments$p > 0, 1 / moments$p, 0)[, 1]
    by_design <- t(scaled) %*% moments$covariance(1) %*% scaled
    effects <- qr.coef(qr(crossprod(interactions, scaled), tol = 1e-12), by_design)
    effects[is.na(effects)] <- 0
    if (sum(diag(effects)) * sum(tally$counts) < 1e-12) return(rep(NA, 4))
    f <- chisq.test(sums / sum(sums), correct = FALSE)$statistic / sum(diag(effects))
    df <- sum(diag(effects))^2 / sum(effects * t(effects)) * c(1, tally$respondents - 1)
    c(f, df, pf(f, df[1], df[2], lower.tail = FALSE))
  })
}

# No contrast has a z^2 above Y^2, so one that reaches it is the strongest.
strongest_by_lm <- function(tally, level, coefficients) {
  interval <- scheffe_interval(fit_by_lm(tally), tally, level, coefficients)
  interval[, "statistic"] <- y2_test(tally)[1]
  interval
}

strongest_by_formula <- function(tally, level, ...) {
  counts <- occupied(tally$counts)
  n <- colSums(counts)[col(counts)]
  harmonic <- 1 / rowSums(n^2 / counts)
  expected <- n * harmonic / sum(harmonic)
  terms <- (counts - expected)^2 / counts
  coefficients <- contributions <- 0 * tally$counts
  if (sum(terms) >= 1e-18 * sum(counts)) {
    coefficients[tally$counts > 0] <- n * (1 - expected / counts + sum(terms) / sum(counts))
    contributions[tally$counts > 0] <- terms / sum(terms)
  }
  fit <- fit_by_formula(cell_parameters(tally, "contrasts"))
  interval <- scheffe_interval(fit, tally, level, coefficients)
  colnames(coefficients) <- paste("coefficient in", colnames(coefficients))
  every_row <- interval[rep(1, nrow(coefficients)), ]
  table <- cbind(coefficients, contribution = rowSums(contributions), every_row)
  structure(table, magnitude = sum(counts))
}

scheffe_interval <- function(fit, tally, level, coefficients) {
  fitted <- fit(rbind(as.vector(coefficients)))
  estimate <- fitted[[1, "estimate"]]
  error <- fitted[[1, "standard_error"]]
  df <- table_df(tally$counts)
  z <- scheffe_point(1 - level, df)
  structure(magnitude = sum(tally$counts), cbind(
    estimate = estimate, lower = estimate - z * error, upper = estimate + z * error,
    standard_error = error, statistic = if (error > 0) (estimate / error)^2 else 0,
    critical_value = z, df = df
  ))
}

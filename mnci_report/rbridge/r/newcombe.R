# Newcombe's limits for a difference, which combine each proportion's distances to its score limits.

# x and n have a column for each of the two cells; z may too. A row that is `alone` has one cell.
newcombe_limits <- function(x, n, z, correlation = 0, exact = FALSE, alone = FALSE) {
  z <- matrix(z, nrow(x), 2)
  p <- x / n
  distances <- function(j) {
    limits <- score_formula(x[, j], n[, j], z[, j])
    if (exact) limits <- with_exact_small_counts(limits, x[, j], n[, j], z[, j])
    abs(limits - p[, j])
  }
  first <- distances(1)
  second <- distances(2) * !alone
  reach <- function(a, b) sqrt(pmax(a^2 + b^2 - 2 * correlation * a * b, 0))
  estimate <- p[, 1] - p[, 2] * !alone
  cbind(
    lower = estimate - reach(first[, "lower"], second[, "upper"]),
    upper = estimate + reach(first[, "upper"], second[, "lower"])
  )
}

newcombe_by_formula <- function(tally, ...) newcombe_from(moments_by_formula(tally), tally, ...)

newcombe_by_cov_wt <- function(tally, ...) newcombe_from(moments_by_cov_wt(tally), tally, ...)

newcombe_by_survey <- function(tally, ...) newcombe_from(moments_by_survey(tally), tally, ...)

newcombe_from <- function(moments, tally, kind, ...) {
  sizes <- effective_sizes(tally, moments)
  exact <- isTRUE(sizes$exact_small_counts)
  if (kind != "pairs") return(newcombe_within(moments, sizes, exact, tally, kind = kind, ...))
  plan <- plan_of(tally$counts, kind, ...)
  variances <- array(NA, dim(tally$counts))
  for (j in which(colSums(tally$counts) > 0)) variances[, j] <- diag(moments$covariance(j))
  errors <- sqrt(rowSums(matrix(variances[as.vector(plan$cells[plan$planned, ])], ncol = 2)))
  limits_of <- function(x, n, z) {
    cbind(newcombe_limits(x, n, z, exact = exact), standard_error = errors)
  }
  pair_by_pair(limits_of, tally, kind = kind, ..., sizes = sizes, families_of = families_by_stats)
}

# Two categories of one sample are correlated.
newcombe_within <- function(moments, sizes, exact, tally, alternative, ...) {
  plan <- plan_of(tally$counts, ...)
  z <- multipliers(plan, alternative = alternative, ..., families_of = families_by_stats)
  coefficients <- plan$coefficients()
  alone <- rowSums(coefficients) == 1
  cells <- cbind(max.col(coefficients, "first"), max.col(-coefficients, "first"))
  covariance <- unname(moments$covariance(1))
  spread <- sqrt(diag(covariance)[cells[, 1]] * diag(covariance)[cells[, 2]])
  correlation <- ifelse(spread > 0, covariance[cells] / spread, 0)
  of_cells <- function(values) matrix(values[as.vector(cells)], ncol = 2)
  table <- cbind(
    fit_by_formula(cell_parameters(tally, "differences", moments))(coefficients),
    newcombe_limits(of_cells(sizes$x), of_cells(sizes$n), z[, 1], correlation, exact, alone),
    z
  )
  structure(labelled(bounded(table, alternative, alone - 1, 1), plan$labels), magnitude = 1)
}

# Limits for differences, ratios and contrasts, which follow from the moments of moments.R.

# `fit` is one of the fit_by_ functions, which takes the moments `m`.
table_comparisons <- function(m, fit, records, kind, method, alternative, guard, cap, kish, ...) {
  tally <- records_tally(records, m)
  plan <- plan_of(tally, kind, ...)
  refuse_above(length(plan$labels), 2e5, "intervals")
  fitted <- fitted_rows(fit, plan, m, kind)
  fitted[!estimable(plan, tally$counts, kind), ] <- NA
  estimate <- fitted[, "estimate"]
  errors <- fitted[, "standard_error"]
  df <- rows_df(plan, m$df)
  points <- multipliers(plan, alternative = alternative, ..., design_df = df)
  z <- points[, "critical_value"]
  limits <- if (method == "wald") {
    around(estimate, z * errors)
  } else {
    limits_of_two_cells(method, plan, m, table_sizes(records, m, guard, cap, kish), z, df)
  }
  if (method == "conditional") {
    # These limits allow a count of zero, whose ratio is 0 or infinite.
    at_zero <- is.na(estimate)
    estimate[at_zero] <- rowSums(plan$weights * log(of_terms(plan, m$p)))[at_zero]
  }
  limits[without_interval(records, plan, m, method, errors, limits), ] <- NA
  table <- cbind(estimate, limits, standard_error = errors, points, design_df = df)
  range <- possible_range(plan, tally, kind)
  table <- as_reported(bounded_if_known(table, alternative, range$least, range$greatest), kind)
  slopes <- if (is_logarithmic(kind)) ifelse(m$p > 0, 1 / m$p, 0) else rep(1, length(m$p))
  magnitude <- rowSums(abs(plan$weights) * of_terms(plan, slopes), na.rm = TRUE)
  table <- structure(labelled(table, plan$labels), magnitude = magnitude)
  if (method != "melded") return(table)
  limits_within(table, MELDED_FRACTION * (table[, "upper"] - table[, "lower"]))
}

# The records' unweighted counts, as plan_of takes them.
records_tally <- function(records, m) {
  shape <- table_shape(records)
  counts <- array(m$events, dim(shape), dimnames(shape))
  if (!records$items) return(list(counts = counts, nets = records$unions))
  list(counts = counts, bases = array(replace(m$n, is.na(m$n), 0), dim(shape)))
}

# Under a design or with overlap, no variance leaves no Wald interval, and no evidence of a
# difference. Proportions of 0 and 100% keep their other limits, which need no variance.
without_interval <- function(records, plan, m, method, errors, limits) {
  designed <- !is.null(records$design)
  if (!designed && !compares_overlapping(records, plan)) return(integer())
  constant <- errors^2 <= least_variance(records)
  if (method == "wald") return(which(constant))
  excludes_zero <- limits[, "lower"] > 0 | limits[, "upper"] < 0
  which(constant & !is_alone(plan) & excludes_zero & uses_any(plan, m$inside))
}

# Whether anybody is in both columns of a pair, or in two that the written contrasts use.
compares_overlapping <- function(records, plan) {
  shared <- crossprod(records$members) > 0
  diag(shared) <- FALSE
  columns <- of_terms(plan, col(table_shape(records)))
  if (ncol(columns) == 2) return(any(shared[columns]))
  used <- unique(columns[plan$weights != 0])
  any(shared[used, used])
}

# Limits from each cell's effective count and size. In Newcombe's, each cell is on its own df.
limits_of_two_cells <- function(method, plan, m, sizes, z, df) {
  known <- plan$planned & !is.na(z)
  limits <- cbind(lower = rep(NA_real_, length(z)), upper = NA)
  if (!any(known)) return(limits)
  of_cells <- function(values) of_terms(plan, values)[known, , drop = FALSE]
  x <- of_cells(sizes$x)
  n <- of_cells(sizes$n)
  tail <- pt(-z, df)[known]
  limits[known, ] <- switch(method,
    newcombe = newcombe_limits(
      x, n, qt(tail, of_cells(m$df), lower.tail = FALSE),
      correlations(plan, m$covariance)[known], sizes$exact, is_alone(plan)[known]
    ),
    melded = c(
      melded_lower(x[, 1], n[, 1], x[, 2], n[, 2], tail),
      -melded_lower(x[, 2], n[, 2], x[, 1], n[, 1], tail)
    ),
    conditional = conditional_log_ratios(x, n, tail),
    stop("R has no reference for the method ", method)
  )
  limits
}

# Both counts are taken at the smaller of their effective sizes.
conditional_log_ratios <- function(x, n, tail) {
  x <- x * pmin(n[, 1], n[, 2]) / n
  least <- function(first, second) qlogis(qbeta(tail, first, second + 1))
  cbind(least(x[, 1], x[, 2]), -least(x[, 2], x[, 1]))
}

table_comparisons_by_formula <- function(records, ...) {
  table_comparisons(table_moments_by_formula(records), fit_by_formula, records, ...)
}

table_comparisons_by_survey <- function(records, ...) {
  m <- table_moments_by_survey(records)
  table_comparisons(m, fit_by_svycontrast, records, ..., families_of = families_by_stats)
}

table_max_t_by_simulation <- function(records, ...) {
  m <- table_moments_by_formula(records)
  max_t_points(point_by_simulation, m, records_tally(records, m), ...)
}

table_max_t_by_mvtnorm <- function(records, ...) {
  m <- table_moments_by_survey(records)
  max_t_points(point_by_mvtnorm, m, records_tally(records, m), ...)
}

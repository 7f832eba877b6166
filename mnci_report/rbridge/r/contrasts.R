# Differences, ratios and contrasts of whole counts in independent groups.

# Applies pair_limits(x, n, z) to the differences between groups. x and n have a row for each
# difference, and a column for each of its two cells.
pair_by_pair <- function(pair_limits, tally, alternative, ...) {
  plan <- plan_of(tally, ...)
  if (!any(plan$planned)) return(cbind(estimate = NA))
  z <- multipliers(plan, alternative = alternative, ...)
  x <- of_terms(plan, tally$counts)[plan$planned, , drop = FALSE]
  n <- of_terms(plan, bases_of(tally))[plan$planned, , drop = FALSE]
  limits <- pair_limits(x, n, unname(z[plan$planned, "critical_value"]))
  found <- with_estimate(limits, x[, 1] / n[, 1] - x[, 2] / n[, 2])
  # Limits that use no standard error are still reported beside Wald's.
  if (!"standard_error" %in% colnames(found)) {
    found <- cbind(found, standard_error = sqrt(rowSums(x * (n - x) / n^3)))
  }
  table <- cbind(found[match(seq_along(plan$labels), which(plan$planned)), , drop = FALSE], z)
  sums <- rowSums(of_terms(plan, tally$counts / bases_of(tally)), na.rm = TRUE)
  structure(labelled(bounded(table, alternative, -1, 1), plan$labels), magnitude = sums)
}

# Makes a function of one difference into one of them all.
each_row <- function(limits_of) {
  function(x, n, z) for_each(seq_along(z), function(i) limits_of(x[i, ], n[i, ], z[i]))
}

pairs_by_prop_test <- function(...) {
  pair_by_pair(each_row(prop_test_difference), ..., families_of = families_by_stats)
}

# Wald limits, from fit(coefficients): each row's estimate and standard error.
wald_limits <- function(fit, tally, kind, alternative, ...) {
  counts <- tally$counts
  plan <- plan_of(tally, kind, ...)
  coefficients <- coefficients_of(plan, seq_along(counts))
  z <- multipliers(plan, alternative = alternative, ...)
  fitted <- fit(coefficients)
  fitted[!estimable(plan, counts, kind), ] <- NA
  reach <- z[, "critical_value"] * fitted[, "standard_error"]
  table <- cbind(fitted, around(fitted[, "estimate"], reach), z)
  range <- possible_range(plan, tally, kind)
  table <- as_reported(bounded(table, alternative, range$least, range$greatest), kind)
  magnitude <- if (is_logarithmic(kind)) {
    rowSums(abs(coefficients)) * log(sum(counts))
  } else {
    drop(abs(coefficients) %*% as.vector(counts / pmax(bases_of(tally), 1)))
  }
  structure(labelled(table, plan$labels), magnitude = magnitude)
}

# Ratios and products are found as logarithms.
as_reported <- function(table, kind) {
  shown <- c("estimate", "lower", "upper")
  if (kind %in% c("ratios", "products")) table[, shown] <- exp(table[, shown])
  table
}

contrasts_by_formula <- function(tally, kind, ...) {
  wald_limits(fit_by_formula(moments_by_formula(tally), kind), tally, kind, ...)
}

contrasts_by_lm <- function(tally, ...) {
  wald_limits(fit_by_lm(tally), tally, ..., families_of = families_by_stats)
}

contrasts_by_glht <- function(tally, ...) {
  wald_limits(fit_by_glht(tally), tally, ..., families_of = families_by_stats)
}

log_contrasts_by_glm <- function(tally, ...) {
  wald_limits(fit_by_glm(tally), tally, ..., families_of = families_by_stats)
}

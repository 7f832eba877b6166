# Differences and ratios of one sample's categories, by the methods that keep their level.

# Applies limits_of(x, n, z) to pairs of one sample's categories. x has one count where the row is
# a proportion. With weights, both counts are at the smaller of their effective sizes.
within_sample <- function(tally, kind, alternative, ..., limits_of,
                          sizes = effective_sizes(tally)) {
  counts <- tally$counts
  plan <- plan_of(counts, kind, ...)
  z <- multipliers(plan, alternative = alternative, ..., families_of = families_by_stats)
  coefficients <- plan$coefficients()
  table <- for_each(seq_along(plan$labels), function(i) {
    cells <- c(which(coefficients[i, ] > 0), which(coefficients[i, ] < 0))
    n <- min(sizes$n[cells])
    limits_of(sizes$x[cells] * (n / sizes$n[cells]), n, z[[i, "critical_value"]])
  })
  labelled(cbind(table, z), plan$labels)
}

adjusted_wald_by_formula <- function(tally, kind, alternative, ...) {
  table <- within_sample(tally, kind, alternative, ..., limits_of = function(x, n, z) {
    exact <- method_clopper_pearson()$formula(x[1], n, z)[1, ]
    if (length(x) == 1) return(c(estimate = x / n, exact))
    size <- n + z^2 / 2
    d <- (x[1] - x[2]) / size
    adjusted <- around(d, z * sqrt(((sum(x) + z^2 / 2) / size - d^2) / size))[1, ]
    c(estimate = (x[1] - x[2]) / n, if (length(tally$counts) == 2) 2 * exact - 1 else adjusted)
  })
  range <- possible_range(plan_of(tally$counts, kind, ...)$coefficients(), tally$counts)
  structure(bounded(table, alternative, range$least, range$greatest), magnitude = 1)
}

conditional_by_poisson_test <- function(...) {
  # Each tail is asked for alone: the two-sided p-value would sum over all possible counts.
  conditional_ratios(..., least_ratio = function(x, z) {
    poisson.test(x, alternative = "greater", conf.level = pnorm(z))$conf.int[1]
  })
}

conditional_by_survey <- function(tally, ...) {
  sizes <- effective_sizes(tally, moments_by_survey(tally))
  conditional_by_formula(tally, ..., sizes = sizes)
}

conditional_by_formula <- function(...) {
  conditional_ratios(..., least_ratio = function(x, z) {
    least <- qbeta(pnorm(-z), x[1], x[2] + 1)
    least / (1 - least)
  })
}

conditional_ratios <- function(tally, kind, alternative, ..., least_ratio) {
  table <- within_sample(tally, kind, alternative, ..., limits_of = function(x, n, z) {
    if (sum(x) == 0) return(c(estimate = NA, lower = NA, upper = NA))
    c(estimate = x[1] / x[2], lower = least_ratio(x, z), upper = 1 / least_ratio(rev(x), z))
  })
  table <- bounded(table, alternative, 0, Inf)
  if (kind == "log-ratios") table[, 1:3] <- log(table[, 1:3])
  structure(table, magnitude = 1)
}

# Differences, ratios and contrasts. R lays out the family and finds its multiplier for itself.

is_logarithmic <- function(kind) kind %in% c("ratios", "log-ratios", "products", "log-contrasts")

# The rows of an analysis: their labels, the family of each, whether its groups hold anybody, the
# counts that each family is about, and a function that gives their coefficients on the cells.
plan_of <- function(counts, kind, family, reference = NULL, coefficients = NULL, mirrored = FALSE,
                    ...) {
  if (kind == "pairs") return(plan_of_pairs(counts, family, reference, mirrored))
  k <- nrow(counts)
  labels <- rownames(coefficients)
  if (is.null(coefficients)) {
    pairs <- pairs_of(rownames(counts))
    refuse_above(nrow(pairs) * k, 2e7, "coefficients")
    coefficients <- diag(k)[pairs[, 1], , drop = FALSE] - diag(k)[pairs[, 2], , drop = FALSE]
    sign <- if (is_logarithmic(kind)) "/" else "-"
    labels <- paste(rownames(counts)[pairs[, 1]], sign, rownames(counts)[pairs[, 2]])
    if (family == "joint") {
      coefficients <- rbind(coefficients, diag(k))
      labels <- c(labels, rownames(counts))
    }
  }
  absent <- (colSums(counts) == 0)[col(counts)]
  list(
    labels = labels,
    family = rep(1, length(labels)),
    planned = rowSums(coefficients[, absent, drop = FALSE] != 0) == 0,
    tables = list(if (kind == "contrasts") counts else rep(1, k)),
    coefficients = function() coefficients
  )
}

plan_of_pairs <- function(counts, family, reference, mirrored = FALSE) {
  k <- nrow(counts)
  pairs <- pairs_of(colnames(counts), reference)
  pair <- rep(seq_len(nrow(pairs)), each = k)
  cells <- (pairs[pair, , drop = FALSE] - 1) * k + seq_len(k)
  present <- colSums(counts) > 0
  each_alone <- family == "pair"
  table_of <- function(row) counts[, pairs[row, ], drop = FALSE]
  list(
    labels = pair_labels(pairs, colnames(counts), rownames(counts)),
    family = if (each_alone) pair else rep(1, length(pair)),
    planned = present[pairs[pair, 1]] & present[pairs[pair, 2]],
    tables = if (each_alone) lapply(seq_len(nrow(pairs)), table_of) else list(counts),
    # With two categories, the second difference only mirrors the first.
    repeated = mirrored && k == 2,
    cells = cells,
    coefficients = function() {
      refuse_above(length(pair) * length(counts), 2e7, "coefficients")
      coefficients <- matrix(0, length(pair), length(counts))
      coefficients[cbind(seq_along(pair), as.vector(cells))] <- rep(c(1, -1), each = length(pair))
      coefficients
    }
  )
}

counted_rows <- function(plan) {
  plan$planned & !(isTRUE(plan$repeated) & seq_along(plan$planned) %% 2 == 0)
}

# Each family's size and degrees of freedom, by our formulas or as the stats package counts them.
families_by_formula <- function(plan, adjust) {
  df_of <- function(counts) if (is.matrix(counts)) table_df(counts) else length(counts) - 1
  list(
    size = tabulate(plan$family[counted_rows(plan)], length(plan$tables)),
    df = vapply(plan$tables, df_of, 0)
  )
}

families_by_stats <- function(plan, adjust) {
  scheffe <- adjust %in% c("scheffe", "shortest")
  list(
    size = vapply(split(counted_rows(plan), plan$family), size_by_p_adjust, 0, USE.NAMES = FALSE),
    df = if (scheffe) vapply(plan$tables, df_by_chisq_test, 0) else families_by_formula(plan)$df
  )
}

# Each row's multiplier, family size and df. `simulated` is our max-t point for each family, which
# a check of its own confirms.
multipliers <- function(plan, adjust, level, alternative, shares = NULL, simulated = NULL, ...,
                        families_of = families_by_formula) {
  tail <- (1 - level) / sides_of(alternative)
  families <- families_of(plan, adjust)
  bonferroni <- upper_normal(tail / pmax(families$size, 1))
  scheffe <- scheffe_point(1 - level, pmax(families$df, 1))
  z <- switch(adjust,
    bonferroni = bonferroni,
    scheffe = scheffe,
    shortest = pmin(bonferroni, scheffe),
    `max-t` = simulated,
    stop("R has no reference for the adjustment ", adjust)
  )[plan$family]
  if (!is.null(shares)) z <- rep_len(upper_normal(tail * shares / sum(shares)), length(z))
  cbind(critical_value = z, family_size = max(families$size), df = families$df[plan$family])
}

# Applies pair_limits(x, n, z) to the differences between groups. x and n have a row for each
# difference, and a column for each of its two cells.
pair_by_pair <- function(pair_limits, tally, alternative, ..., sizes = effective_sizes(tally)) {
  plan <- plan_of(tally$counts, ...)
  if (!any(plan$planned)) return(cbind(estimate = NA))
  z <- multipliers(plan, alternative = alternative, ...)
  cells <- as.vector(plan$cells[plan$planned, ])
  x <- matrix(sizes$x[cells], ncol = 2)
  n <- matrix(sizes$n[cells], ncol = 2)
  limits <- pair_limits(x, n, unname(z[plan$planned, "critical_value"]))
  found <- with_estimate(limits, x[, 1] / n[, 1] - x[, 2] / n[, 2])
  # Limits that use no standard error are still reported beside Wald's.
  if (is.null(tally$sums) && !"standard_error" %in% colnames(found)) {
    found <- cbind(found, standard_error = sqrt(rowSums(x * (n - x) / n^3)))
  }
  table <- cbind(found[match(seq_along(plan$labels), which(plan$planned)), , drop = FALSE], z)
  sums <- rowSums(matrix((sizes$x / sizes$n)[as.vector(plan$cells)], ncol = 2), na.rm = TRUE)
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
  plan <- plan_of(counts, kind, ...)
  coefficients <- plan$coefficients()
  z <- multipliers(plan, alternative = alternative, ...)
  fitted <- fit(coefficients)
  fitted[!estimable(plan, counts, kind), ] <- NA
  reach <- z[, "critical_value"] * fitted[, "standard_error"]
  table <- cbind(fitted, fitted[, "estimate"] + cbind(lower = -reach, upper = reach), z)
  if (is_logarithmic(kind)) {
    table <- bounded(table, alternative, -Inf, Inf)
    magnitude <- rowSums(abs(coefficients)) * log(sum(counts))
  } else {
    range <- possible_range(coefficients, counts)
    table <- bounded(table, alternative, range$least, range$greatest)
    magnitude <- drop(abs(coefficients) %*% cell_values(tally))
  }
  if (kind %in% c("ratios", "products")) {
    table[, c("estimate", "lower", "upper")] <- exp(table[, c("estimate", "lower", "upper")])
  }
  structure(labelled(table, plan$labels), magnitude = magnitude)
}

# A linear function is at its extremes when each group lies wholly in one category.
possible_range <- function(coefficients, counts) {
  greatest <- function(coefficients) {
    Reduce(`+`, lapply(seq_len(ncol(counts)), function(j) {
      row_maxima(coefficients[, col(counts) == j, drop = FALSE])
    }))
  }
  list(least = -greatest(-coefficients), greatest = greatest(coefficients))
}

estimable <- function(plan, counts, kind) {
  if (!is_logarithmic(kind)) return(plan$planned)
  plan$planned & rowSums(plan$coefficients()[, counts == 0, drop = FALSE] != 0) == 0
}

contrasts_by_formula <- function(tally, kind, ...) {
  wald_limits(fit_by_formula(cell_parameters(tally, kind)), tally, kind, ...)
}

contrasts_by_lm <- function(tally, ...) {
  wald_limits(fit_by_lm(tally), tally, ..., families_of = families_by_stats)
}

contrasts_by_glht <- function(tally, ...) {
  wald_limits(fit_by_glht(tally), tally, ..., families_of = families_by_stats)
}

contrasts_by_survey <- function(tally, kind, ...) {
  wald_limits(fit_by_survey(tally, kind), tally, kind, ..., families_of = families_by_stats)
}

log_contrasts_by_glm <- function(tally, ...) {
  wald_limits(fit_by_glm(tally), tally, ..., families_of = families_by_stats)
}

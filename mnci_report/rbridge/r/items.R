# Yes/no items. `ticks$counts` and `ticks$bases` have items down and groups across. For resampling,
# each of `ticks$samples` holds a group's distinct rows of answers (`patterns`) and how many
# `people` gave each. Where the bases differ, a row goes on to say which items were asked.

# A method adds `added` yeses and noes to each group in its standard error, and may be `widened` by
# the shift that they give. `simulated` is our bootstrap point, which a check of its own confirms.
items_by_prop_test <- function(ticks, method, added, widened, level, alternative, reference = NULL,
                               simulated = NULL) {
  # One group is compared with a second in which nobody ticks anything.
  alone <- ncol(ticks$counts) == 1
  if (alone) {
    plan <- list(labels = rownames(ticks$counts), cells = rep(seq_along(ticks$counts), 2))
  } else {
    plan <- plan_of_pairs(ticks$bases, "all", reference)
  }
  of_cells <- function(values) matrix(values[as.vector(plan$cells)], ncol = 2)
  counts <- of_cells(ticks$counts)
  bases <- of_cells(ticks$bases)
  planned <- bases[, 1] > 0 & bases[, 2] > 0
  size <- size_by_p_adjust(planned)
  sides <- sides_of(alternative)
  bonferroni <- upper_normal((1 - level) / size / sides)
  sidak <- upper_normal(-expm1(log(level) / size) / sides)
  z <- switch(method, bonferroni = bonferroni, sidak = sidak, simulated)
  found <- for_each(which(planned), function(row) {
    used <- c(1, !alone)
    plain <- prop_test_difference(counts[row, ] * used, bases[row, ])
    adjusted <- prop_test_difference((counts[row, ] + added) * used, bases[row, ] + 2 * added)
    centres <- c(plain[["estimate"]], if (widened) adjusted[["estimate"]])
    limits <- range(centres) + c(lower = -z, upper = z) * adjusted[["standard_error"]]
    c(plain["estimate"], limits, adjusted["standard_error"])
  })
  table <- cbind(
    found[match(seq_along(planned), which(planned)), , drop = FALSE],
    critical_value = z, family_size = size, bonferroni = bonferroni, sidak = sidak
  )
  table <- bounded(table, alternative, if (alone) 0 else -1, 1)
  structure(labelled(table, plan$labels), magnitude = 1)
}

holm_by_p_adjust <- function(p_values) {
  labelled(cbind(p_value = p.adjust(p_values[, 1], "holm")), rownames(p_values))
}

# The groups that hold anybody, and the pairs among them; no pairs where there is one group.
item_family <- function(ticks, reference = NULL) {
  sizes <- vapply(ticks$samples, function(sample) sum(sample$people), 0)
  family <- list(samples = ticks$samples[sizes > 0], sizes = sizes[sizes > 0])
  if (length(sizes) > 1) {
    pairs <- pairs_of(ticks$groups, reference)
    planned <- sizes[pairs[, 1]] > 0 & sizes[pairs[, 2]] > 0
    family$pairs <- matrix(match(pairs[planned, ], which(sizes > 0)), ncol = 2)
  }
  c(family, k = length(ticks$items))
}

observed_ticks <- function(samples) lapply(samples, function(one) one$people %*% one$patterns)

# Estimates and standard errors, a row for each resample. `ticked` has a matrix for each group.
item_statistics <- function(family, ticked, added) {
  items <- seq_len(family$k)
  x <- lapply(ticked, function(totals) totals[, items, drop = FALSE])
  base_of <- function(totals, n) if (ncol(totals) > family$k) totals[, -items, drop = FALSE] else n
  n <- Map(base_of, ticked, family$sizes)
  p <- Map(`/`, x, n)
  variance <- Map(function(x, n) (x + added) * (n + added - x) / (n + 2 * added)^3, x, n)
  if (is.null(family$pairs)) return(list(estimate = p[[1]], error = sqrt(variance[[1]])))
  paired <- function(parts, f) {
    do.call(cbind, Map(f, parts[family$pairs[, 1]], parts[family$pairs[, 2]]))
  }
  list(estimate = paired(p, `-`), error = sqrt(paired(variance, `+`)))
}

# T* for each resample: the largest of (d* - d)/se*, which is 0 where d* = d or a base is empty.
largest_pivots <- function(family, resample, draws, added = 0, alternative = "two-sided") {
  observed <- item_statistics(family, observed_ticks(family$samples), added)$estimate
  # In batches, so that memory does not grow with resamples times respondents.
  batch <- max(1, floor(2e6 / max(sum(family$sizes), length(observed))))
  unlist(lapply(diff(unique(c(seq(0, draws, batch), draws))), function(size) {
    drawn <- item_statistics(family, resample(family, size), added)
    gap <- drawn$estimate - rep(observed, each = size)
    pivots <- ifelse(is.na(gap) | abs(gap) < 1e-13, 0, gap / drawn$error)
    row_maxima(switch(alternative, less = -pivots, greater = pivots, abs(pivots)))
  }))
}

resample_by_rmultinom <- function(family, draws) {
  lapply(family$samples, function(sample) {
    crossprod(rmultinom(draws, sum(sample$people), sample$people), sample$patterns)
  })
}

resample_by_boot <- function(family, draws) {
  refuse_above(sum(family$sizes), 20000, "respondents")
  answers <- lapply(family$samples, function(sample) {
    sample$patterns[rep(seq_along(sample$people), sample$people), , drop = FALSE]
  })
  group <- rep(seq_along(answers), family$sizes)
  members <- split(seq_along(group), group)
  ticked <- function(data, times) {
    unlist(Map(function(who, rows) times[who] %*% rows, members, answers), use.names = FALSE)
  }
  drawn <- boot::boot(group, ticked, R = draws, stype = "f", strata = group, parallel = "no")$t
  k <- ncol(answers[[1]])
  lapply(seq_along(answers), function(j) drawn[, (j - 1) * k + seq_len(k), drop = FALSE])
}

# Fewer resamples for large samples. The tolerance widens to match.
resamples_for <- function(family) min(10000, max(2000, ceiling(2e7 / sum(family$sizes))))

bootstrap_point <- function(resample, ticks, added, level, alternative, draws, reference = NULL,
                            ...) {
  family <- item_family(ticks, reference)
  seed_generator()
  maxima <- largest_pivots(family, resample, resamples_for(family), added, alternative)
  # The adjusted form is never shorter than a single interval.
  floor <- added * upper_normal((1 - level) / sides_of(alternative))
  points <- pmax(simulated_point(maxima, level, draws), floor)
  if (is.infinite(points[["point"]]) && is.finite(points[["low"]])) {
    stop("so many resamples are infinite that Monte Carlo error cannot bound this point")
  }
  critical_values_within(t(points))
}

bootstrap_by_boot <- function(...) bootstrap_point(resample_by_boot, ...)

bootstrap_by_simulation <- function(...) bootstrap_point(resample_by_rmultinom, ...)

proportion_covering <- function(family, resample, level, draws) {
  mean(largest_pivots(family, resample, draws) <= upper_normal((1 - level) / 2))
}

joint_level_of <- function(resample, ticks, level, draws, reference = NULL, ...) {
  family <- item_family(ticks, reference)
  seed_generator()
  own_draws <- resamples_for(family)
  covering <- proportion_covering(family, resample, level, own_draws)
  error <- simulated_probability_error(covering, c(own_draws, draws))
  within_error(cbind(joint_level = covering), error)
}

joint_level_by_boot <- function(...) joint_level_of(resample_by_boot, ...)

joint_level_by_simulation <- function(...) joint_level_of(resample_by_rmultinom, ...)

# The double bootstrap's standard error, less the noise that its inner resamples add.
joint_error_by_simulation <- function(ticks, level, draws, outer, inner, reference = NULL) {
  family <- item_family(ticks, reference)
  refuse_above(sum(lengths(lapply(family$samples, `[[`, "people"))), 600, "patterns of answers")
  seed_generator()
  own_outer <- 200
  own_inner <- 1000
  levels <- replicate(own_outer, {
    family$samples <- lapply(family$samples, function(sample) {
      sample$people <- drop(rmultinom(1, sum(sample$people), sample$people))
      sample
    })
    proportion_covering(family, resample_by_rmultinom, level, own_inner)
  })
  binomial <- mean(levels * (1 - levels))
  between <- max(0, var(levels) - binomial / (own_inner - 1))
  variance <- between + mean(levels) * (1 - mean(levels)) / draws
  kurtosis <- max(3, mean((levels - mean(levels))^4) / var(levels)^2, na.rm = TRUE)
  totals <- between + binomial / c(own_inner, inner)
  noise <- sqrt((kurtosis - 1) * sum(totals^2 / c(own_outer, outer)))
  range <- sqrt(pmax(0, variance + c(-1, 1) * (STANDARD_ERRORS * noise + 0.25 / draws)))
  error <- sqrt(variance)
  within_error(cbind(standard_error = error), error - range[1], range[2] - error)
}

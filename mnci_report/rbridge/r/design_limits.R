# Limits and tests that follow from the moments of r/designs.R.

# A design's variance below this is rounding error.
NO_VARIANCE <- 1e-18

student <- function(z, df) qt(pnorm(-z), ifelse(df < 1, NA, df), lower.tail = FALSE)

hotelling <- function(alpha, dimensions, df) {
  residual <- ifelse(df < dimensions, NA, df - dimensions + 1)
  sqrt(dimensions / (1 - (dimensions - 1) / df) * qf(alpha, dimensions, residual, lower.tail = FALSE))
}

table_shape <- function(records) {
  names <- list(colnames(records$yes[[1]]), colnames(records$members))
  array(1, lengths(names), names)
}

# p(1 - p)/variance for each cell, and that size under the cap, the guard and Kish's.
table_sizes <- function(records, m, guard, cap, kish) {
  designed <- !is.null(records$design)
  variance <- diag(m$covariance)
  cell <- ifelse(m$inside & variance > NO_VARIANCE * designed, m$p * (1 - m$p) / variance, Inf)
  capped <- function(size) if (cap) pmin(size, m$n) else ifelse(is.infinite(size), m$n, size)
  effective <- if (!records$weighted) {
    m$n
  } else if (designed) {
    capped(pmin(cell, if (guard) question_sizes(records, m) else Inf))
  } else {
    pmin(capped(ifelse(m$inside, cell, m$kish)), if (kish) m$kish else Inf)
  }
  x <- if (records$weighted) m$p * effective else m$events
  list(cell = cell, capped = capped, x = x, n = effective, exact = kish && records$weighted && !designed)
}

# The base over the mean design effect of a group's categories, in both waves, without the nets.
question_sizes <- function(records, m) {
  shape <- table_shape(records)
  own <- as.vector(m$inside & !row(shape) %in% records$unions)
  pooled <- function(x) ave(ifelse(own, x, 0), records$families[col(shape)], FUN = sum)
  actual <- pooled(diag(m$covariance))
  ratio <- ifelse(actual > NO_VARIANCE, pooled(m$p * (1 - m$p) / m$n) / actual, Inf)
  ifelse(pooled(1) > 0, ratio * m$n, m$kish)
}

# Limits that are not known stay so on both sides.
bounded_if_known <- function(table, ...) {
  unknown <- is.na(table[, "lower"])
  table <- bounded(table, ...)
  table[unknown, c("lower", "upper")] <- NA
  table
}

table_limits <- function(fit, records, method, level, alternative, mirrored, simultaneous,
                         shares = NULL, ...) {
  m <- table_moments(fit, records)
  shape <- table_shape(records)
  definition <- definition_of(method)
  waves <- if (simultaneous) length(unique(records$waves)) else 1
  level <- 1 - (1 - level) / waves
  size <- statements(nrow(shape), alternative, mirrored)
  spanned <- if (records$items) nrow(shape) + 1 else nrow(shape) - length(records$unions)
  scheffe <- isTRUE(definition$scheffe)
  z <- rep_len(multiplier(method, level, alternative, if (scheffe) spanned else size, shares), length(shape))
  sizes <- table_sizes(records, m, ...)
  x <- sizes$x
  n <- sizes$n
  point <- used <- student(z, m$df)
  if (scheffe) point <- used <- hotelling(two_sided_alpha(level, alternative), spanned - 1, m$df)
  if (method == "korn-graubard" && !is.null(records$design)) {
    n <- sizes$capped(sizes$cell * (student(z, pmax(m$n - 1, 1)) / point)^2)
  } else if (method == "logit" && !is.null(records$design)) {
    n <- ifelse(is.infinite(sizes$cell), m$n, sizes$cell) * ifelse(m$inside, (z / point)^2, 1)
  }
  if (!identical(n, sizes$n)) {
    x <- m$p * n
    used <- z
  }
  formula <- formula_of(method, alternative, size)
  limits <- for_each(seq_along(x), function(i) {
    if (is.na(point[i] + m$p[i])) return(cbind(lower = NA, upper = NA))
    found <- formula(x[i], n[i], used[i])
    if (sizes$exact) found <- with_exact_small_counts(found, x[i], n[i], z[i])
    found
  })
  errors <- sqrt(diag(m$covariance)) + 0 * m$p
  table <- cbind(estimate = m$p, limits, standard_error = errors, critical_value = point, df = m$df)
  prefix <- if (ncol(shape) > 1) paste0(colnames(shape)[col(shape)], ": ")
  table <- labelled(bounded_if_known(table, alternative, 0, 1), paste0(prefix, rownames(shape)))
  structure(table, magnitude = 1)
}

table_limits_by_formula <- function(...) table_limits(fit_table_by_formula, ...)

table_limits_by_survey <- function(...) table_limits(fit_table_by_survey, ...)

# The coefficients and labels of the rows. `pairs` holds the positions of the columns to compare.
table_contrasts <- function(shape, kind, family, pairs = NULL, coefficients = NULL) {
  if (kind == "items") return(labelled(diag(nrow(shape)), rownames(shape)))
  if (kind != "pairs") {
    plan <- plan_of(shape, kind, family, coefficients = coefficients)
    return(labelled(plan$coefficients(), plan$labels))
  }
  refuse_above(nrow(pairs) * nrow(shape) * length(shape), 2e7, "coefficients")
  columns <- diag(ncol(shape))
  between <- columns[pairs[, 1], , drop = FALSE] - columns[pairs[, 2], , drop = FALSE]
  labelled(kronecker(between, diag(nrow(shape))), pair_labels(pairs, colnames(shape), rownames(shape)))
}

# Each row's estimate, gradient, standard error and df, and its family.
fitted_contrasts <- function(m, coefficients, kind, families) {
  used <- coefficients != 0
  planned <- drop(used %*% is.na(m$p)) == 0
  known <- planned & (!is_logarithmic(kind) | drop(used %*% (m$p %in% 0)) == 0)
  p <- ifelse(m$p %in% c(NA, if (is_logarithmic(kind)) 0), 1, m$p)
  gradient <- if (is_logarithmic(kind)) t(t(coefficients) / p) else coefficients
  variance <- rowSums(gradient %*% m$covariance * gradient)
  variance[variance < 1e-13 * drop(abs(gradient) %*% sqrt(diag(m$covariance)))^2] <- 0
  list(
    estimate = ifelse(known, drop(coefficients %*% if (is_logarithmic(kind)) log(p) else p), NA),
    gradient = gradient,
    error = ifelse(known, sqrt(variance), NA),
    df = apply(used, 1, function(cells) min(m$df[cells])),
    planned = planned,
    family = rep(seq_len(families), each = nrow(coefficients) / families)
  )
}

# Each row's multiplier. `simulated` is our max-t point, which a check of its own confirms.
table_multipliers <- function(rows, size, adjust, level, alternative, dimensions, shares, simulated) {
  tail <- (1 - level) / sides_of(alternative)
  usable <- ifelse(rows$df >= 1 & !is.na(rows$df), rows$df, Inf)
  least <- ave(usable, rows$family, FUN = min)
  z <- upper_normal(if (is.null(shares)) tail / size else rep_len(tail * shares / sum(shares), length(size)))
  scheffe <- hotelling(1 - level, pmax(dimensions, 1)[rows$family], least)
  points <- switch(adjust,
    bonferroni = student(z, rows$df),
    sidak = student(upper_normal((1 - level^(1 / size)) / sides_of(alternative)), rows$df),
    scheffe = scheffe,
    shortest = ifelse(!is.na(scheffe) & scheffe < student(z, least), scheffe, student(z, rows$df)),
    `max-t` = simulated,
    stop("R has no reference for the adjustment ", adjust)
  )
  ifelse(rows$df < 1, NA, points)
}

table_comparisons <- function(fit, records, kind, family, method, adjust, level, alternative,
                              dimensions, mirrored, pairs = NULL, coefficients = NULL,
                              shares = NULL, simulated = NULL, ...) {
  m <- table_moments(fit, records)
  shape <- table_shape(records)
  coefficients <- table_contrasts(shape, kind, family, pairs, coefficients)
  rows <- fitted_contrasts(m, coefficients, kind, length(dimensions))
  size <- ave(rows$planned + 0, rows$family, FUN = function(planned) size_by_p_adjust(planned > 0))
  size <- size * statements(nrow(shape), alternative, mirrored) / nrow(shape)
  z <- table_multipliers(rows, pmax(size, 1), adjust, level, alternative, dimensions, shares, simulated)
  limits <- around(rows$estimate, z * rows$error)
  alone <- rowSums(coefficients != 0) == 1
  if (method != "wald") {
    limits <- limits_of_two_cells(method, m, table_sizes(records, m, ...), coefficients, z, rows$df, alone)
  }
  # With no variance there is no evidence of a difference.
  designed <- !is.null(records$design)
  overlap <- crossprod(records$members)
  compared <- if (kind == "pairs") overlap[pairs] else overlap[upper.tri(overlap)]
  if (designed || any(compared > 0)) {
    excludes <- method == "wald" | (!alone & (limits[, "lower"] > 0 | limits[, "upper"] < 0))
    limits[which(excludes & rows$error^2 <= NO_VARIANCE * designed), ] <- NA
  }
  table <- cbind(estimate = rows$estimate, limits, standard_error = rows$error, critical_value = z)
  range <- if (is_logarithmic(kind)) {
    list(least = -Inf, greatest = Inf)
  } else if (records$items || length(records$unions)) {
    list(least = rowSums(pmin(coefficients, 0)), greatest = rowSums(pmax(coefficients, 0)))
  } else {
    possible_range(coefficients, shape)
  }
  table <- bounded_if_known(table, alternative, range$least, range$greatest)
  if (kind %in% c("ratios", "products")) table[, 1:3] <- exp(table[, 1:3])
  table <- labelled(cbind(table, family_size = max(size), df = rows$df), rownames(coefficients))
  table <- structure(table, magnitude = rowSums(abs(rows$gradient)))
  if (method != "melded") return(table)
  limits_within(table, MELDED_FRACTION * (table[, "upper"] - table[, "lower"]))
}

# Newcombe's limits with a correlation, each cell on its own df; or melded limits.
limits_of_two_cells <- function(method, m, sizes, coefficients, z, df, alone) {
  first <- max.col(coefficients, "first")
  cells <- cbind(first, ifelse(alone, first, max.col(-coefficients, "first")))
  known <- !is.na(z + m$p[cells[, 1]] + m$p[cells[, 2]])
  limits <- cbind(lower = z * NA, upper = NA)
  if (!any(known)) return(limits)
  cells <- cells[known, , drop = FALSE]
  of_cells <- function(values) matrix(values[as.vector(cells)], ncol = 2)
  x <- of_cells(sizes$x)
  n <- of_cells(sizes$n)
  tail <- pt(-z, df)[known]
  variances <- of_cells(diag(m$covariance))
  varies <- rowSums(variances > NO_VARIANCE) == 2
  correlation <- ifelse(varies, m$covariance[cells] / sqrt(variances[, 1] * variances[, 2]), 0)
  limits[known, ] <- switch(method,
    newcombe = newcombe_limits(
      x, n, qt(tail, of_cells(m$df), lower.tail = FALSE), correlation, sizes$exact, alone[known]
    ),
    melded = c(
      melded_lower(x[, 1], n[, 1], x[, 2], n[, 2], tail),
      -melded_lower(x[, 2], n[, 2], x[, 1], n[, 1], tail)
    ),
    stop("R has no reference for the method ", method)
  )
  limits
}

table_comparisons_by_formula <- function(...) table_comparisons(fit_table_by_formula, ...)

table_comparisons_by_survey <- function(...) table_comparisons(fit_table_by_survey, ...)

# Each family's largest multiplier: normal draws, each divided by a draw of the standard error.
table_max_t_by_simulation <- function(records, kind, family, level, alternative, dimensions, draws,
                                      pairs = NULL, coefficients = NULL, ...) {
  m <- table_moments(fit_table_by_formula, records)
  coefficients <- table_contrasts(table_shape(records), kind, family, pairs, coefficients)
  rows <- fitted_contrasts(m, coefficients, kind, length(dimensions))
  size <- ave(rows$planned + 0, rows$family, FUN = sum)
  bounds <- table_multipliers(rows, pmax(size, 1), "shortest", level, alternative, dimensions, NULL)
  seed_generator()
  points <- for_each(seq_along(dimensions), function(family) {
    members <- which(rows$family == family & rows$planned & rows$df >= 1)
    if (!length(members)) return(c(point = NA, low = NA, high = NA))
    varying <- rows$gradient[which(rows$family == family & rows$error > 0), , drop = FALSE]
    refuse_above(nrow(varying), 1000, "contrasts in a family")
    df <- min(rows$df[members])
    found <- c(point = Inf, low = Inf, high = Inf)
    if (nrow(varying)) {
      parts <- eigen(cov2cor(varying %*% m$covariance %*% t(varying)), symmetric = TRUE)
      kept <- parts$values > 1e-10
      root <- t(parts$vectors[, kept, drop = FALSE]) * sqrt(parts$values[kept])
      found <- simulated_point(level = level, our_draws = draws, replicate(20, {
        z <- matrix(rnorm(5000 * nrow(root)), 5000) %*% root
        spread <- if (is.finite(df)) sqrt(rchisq(5000, df) / df) else 1
        row_maxima(if (alternative == "two-sided") abs(z) else z) / spread
      }))
    }
    pmin(pmax(found, qt((1 - level) / sides_of(alternative), df, lower.tail = FALSE)), max(bounds[members]))
  })
  critical_values_within(labelled(points, paste("family", seq_along(dimensions))))
}

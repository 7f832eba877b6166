# Limits for differences, ratios and contrasts, which follow from the moments of moments.R.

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
  labels <- pair_labels(pairs, colnames(shape), rownames(shape))
  labelled(kronecker(between, diag(nrow(shape))), labels)
}

# Each row's estimate, gradient, standard error and df, and its family and that family's size.
fitted_contrasts <- function(m, coefficients, kind, families) {
  used <- coefficients != 0
  planned <- drop(used %*% is.na(m$p)) == 0
  known <- planned & (!is_logarithmic(kind) | drop(used %*% (m$p %in% 0)) == 0)
  p <- ifelse(m$p %in% c(NA, if (is_logarithmic(kind)) 0), 1, m$p)
  gradient <- if (is_logarithmic(kind)) t(t(coefficients) / p) else coefficients
  variance <- rowSums(gradient %*% m$covariance * gradient)
  variance[variance < 1e-13 * drop(abs(gradient) %*% sqrt(diag(m$covariance)))^2] <- 0
  family <- rep(seq_len(families), each = nrow(coefficients) / families)
  list(
    estimate = ifelse(known, drop(coefficients %*% if (is_logarithmic(kind)) log(p) else p), NA),
    gradient = gradient,
    error = ifelse(known, sqrt(variance), NA),
    df = apply(used, 1, function(cells) min(m$df[cells])),
    planned = planned,
    family = family,
    size = ave(planned + 0, family, FUN = function(own) size_by_p_adjust(own > 0))
  )
}

# Each row's multiplier. `simulated` is our max-t point, which a check of its own confirms.
table_multipliers <- function(rows, adjust, level, alternative, dimensions, shares, simulated) {
  size <- pmax(rows$size, 1)
  tail <- (1 - level) / sides_of(alternative)
  usable <- ifelse(rows$df >= 1 & !is.na(rows$df), rows$df, Inf)
  least <- ave(usable, rows$family, FUN = min)
  parts <- if (is.null(shares)) 1 / size else rep_len(shares / sum(shares), length(size))
  z <- upper_normal(tail * parts)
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
  rows$size <- rows$size * statements(nrow(shape), alternative, mirrored) / nrow(shape)
  z <- table_multipliers(rows, adjust, level, alternative, dimensions, shares, simulated)
  limits <- around(rows$estimate, z * rows$error)
  alone <- rowSums(coefficients != 0) == 1
  if (method != "wald") {
    sizes <- table_sizes(records, m, ...)
    limits <- limits_of_two_cells(method, m, sizes, coefficients, z, rows$df, alone)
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
  table <- labelled(table, rownames(coefficients))
  table <- cbind(table, family_size = max(rows$size), df = rows$df)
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
  bounds <- table_multipliers(rows, "shortest", level, alternative, dimensions, NULL)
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
    alone <- qt((1 - level) / sides_of(alternative), df, lower.tail = FALSE)
    pmin(pmax(found, alone), max(bounds[members]))
  })
  critical_values_within(labelled(points, paste("family", seq_along(dimensions))))
}

# The max-t multiplier, which we simulate from `draws` normal vectors.

# Applies point_of(correlation) to each family's contrasts that vary.
max_t_points <- function(point_of, tally, kind, level, alternative, ...,
                         moments_of = moments_by_formula) {
  plan <- plan_of(tally$counts, kind, ...)
  cells <- cell_parameters(tally, kind, moments_of(tally))
  coefficients <- plan$coefficients()
  errors <- fit_by_formula(cells)(coefficients)[, "standard_error"]
  varies <- estimable(plan, tally$counts, kind) & errors > 0
  ceiling <- multipliers(plan, "shortest", level, alternative)[, "critical_value"]
  floor <- upper_normal((1 - level) / sides_of(alternative))
  seed_generator()
  points <- for_each(seq_along(plan$tables), function(family) {
    members <- plan$family == family
    if (!any(plan$planned[members])) return(c(point = NA, low = NA, high = NA))
    refuse_above(sum(members & varies), 1000, "contrasts in a family")
    used <- coefficients[members & varies, , drop = FALSE]
    found <- if (nrow(used) > 1) {
      covariance <- unname(used %*% cells$covariance %*% t(used))
      point_of(cov2cor(covariance + t(covariance)))
    } else {
      c(point = 1, low = 1, high = 1) * if (nrow(used) == 1) floor else Inf
    }
    # With one contrast R's point is exact, and ours is still simulated.
    if (nrow(used) == 1) found[["high"]] <- point_of(diag(1))[["high"]]
    pmin(pmax(found, floor), ceiling[members][1])
  })
  critical_values_within(labelled(points, paste("family", seq_along(plan$tables))))
}

max_t_by_simulation <- function(level, alternative, draws, ...) {
  max_t_points(level = level, alternative = alternative, ..., point_of = function(correlation) {
    parts <- eigen(correlation, symmetric = TRUE)
    kept <- parts$values > 1e-10
    root <- t(parts$vectors[, kept, drop = FALSE]) * sqrt(parts$values[kept])
    maxima <- replicate(20, {
      z <- matrix(rnorm(5000 * nrow(root)), 5000) %*% root
      row_maxima(if (alternative == "two-sided") abs(z) else z)
    })
    simulated_point(maxima, level, draws)
  })
}

max_t_by_mvtnorm <- function(tally, ...) {
  moments_of <- if (is.null(tally$sums)) moments_by_cov_wt else moments_by_survey
  max_t_by_integration(tally = tally, ..., moments_of = moments_of)
}

max_t_by_integration <- function(level, alternative, draws, ...) {
  alpha <- 1 - level
  if (alpha < 1e-3) stop("mvtnorm's integration is too coarse for so high a level")
  max_t_points(level = level, alternative = alternative, ..., point_of = function(correlation) {
    m <- nrow(correlation)
    refuse_above(m, 150, "contrasts in a family")
    accuracy <- mvtnorm::GenzBretz(abseps = alpha / 100)
    error <- 0
    # The log of the chance of a miss over alpha. One seed for every z makes it a smooth function.
    excess <- function(z) {
      seed_generator()
      lower <- rep(if (alternative == "two-sided") -z else -Inf, m)
      inside <- mvtnorm::pmvnorm(lower, rep(z, m), sigma = correlation, algorithm = accuracy)
      if (!grepl("^Normal|^Completion|^univariate", attr(inside, "msg"))) stop(attr(inside, "msg"))
      error <<- max(attr(inside, "error"), 0, na.rm = TRUE)
      log((1 - inside[1]) / alpha)
    }
    ends <- upper_normal(alpha / sides_of(alternative) / c(1, m)) + c(-0.1, 0.1)
    root <- uniroot(excess, ends, tol = 1e-3)
    spread <- STANDARD_ERRORS * sqrt(alpha * level / draws) + 2 * error
    slope <- (root$f.root - excess(root$root + 0.1)) / 0.1 * alpha
    root$root + c(point = 0, low = -1, high = 1) * (spread / slope + 1e-3)
  })
}

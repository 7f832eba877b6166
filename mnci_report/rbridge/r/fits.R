# Estimates and standard errors of linear functions. Each fit_by_ function returns a function of
# the coefficients. Only fit_by_formula uses a covariance formula of ours.

# The proportions of all cells, their covariance and their df, from moments_of(a group's counts).
independent_moments <- function(counts, moments_of) {
  refuse_above(length(counts), 3000, "cells")
  p <- rep(NA_real_, length(counts))
  covariance <- matrix(0, length(p), length(p))
  for (j in which(colSums(counts) > 0)) {
    own <- which(col(counts) == j)
    found <- moments_of(counts[own])
    p[own] <- found$p
    covariance[own, own] <- found$covariance
  }
  list(p = p, covariance = covariance, df = rep(Inf, length(p)))
}

moments_by_formula <- function(tally) {
  independent_moments(tally$counts, function(x) {
    residuals <- diag(length(x)) - x / sum(x)
    scaled <- residuals * rep(sqrt(x), each = length(x))
    list(p = x / sum(x), covariance = tcrossprod(scaled) / sum(x)^2)
  })
}

# A group's proportions are the means of its people's indicators, whose covariance cov.wt finds.
moments_by_cov_wt <- function(tally) {
  independent_moments(tally$counts, function(x) {
    moments <- cov.wt(diag(length(x)), x, method = "ML")
    list(p = moments$center, covariance = moments$cov / sum(x))
  })
}

# A cell that has no value on the scale gets a stand-in. Rows that use it are blanked later.
with_stand_ins <- function(p, kind) replace(p, is.na(p) | (is_logarithmic(kind) & p == 0), 1)

# The proportions or their logarithms, and their covariance by the delta method.
on_scale <- function(m, kind) {
  p <- with_stand_ins(m$p, kind)
  if (!is_logarithmic(kind)) return(list(value = p, covariance = m$covariance))
  list(value = log(p), covariance = m$covariance / outer(p, p))
}

# Fits a few rows at a time, on only the cells that they use, so that a family may be large.
fitted_rows <- function(fit, plan, m, kind) {
  rows <- seq_along(plan$labels)
  for_each(split(rows, rows %/% 100), function(batch) {
    used <- unique(as.vector(plan$cells[batch, ]))
    own <- list(p = m$p[used], covariance = m$covariance[used, used, drop = FALSE])
    fit(own, kind)(coefficients_of(plan, used, batch))
  })
}

# A variance that is all rounding error is 0: its root would otherwise look like a real one.
root_of <- function(variance, coefficients, covariance) {
  rounding <- 1e-13 * rowSums(abs(coefficients) %*% abs(covariance) * abs(coefficients))
  sqrt(ifelse(variance > rounding, variance, 0))
}

fit_by_formula <- function(m, kind) {
  cells <- on_scale(m, kind)
  function(coefficients) {
    variance <- rowSums(coefficients %*% cells$covariance * coefficients)
    cbind(
      estimate = drop(coefficients %*% cells$value),
      standard_error = root_of(variance, coefficients, cells$covariance)
    )
  }
}

# Groups are independent, so fit_group(j, its coefficients) gives estimates and variances that add.
summed_over_groups <- function(counts, fit_group) {
  function(coefficients) {
    total <- Reduce(`+`, lapply(which(colSums(counts) > 0), function(j) {
      fit_group(j, unname(coefficients[, col(counts) == j, drop = FALSE]))
    }))
    cbind(estimate = total[, 1], standard_error = sqrt(total[, 2]))
  }
}

# A linear function of proportions is a mean, in which each person scores their answer's
# coefficient. Its variance is the residual sum of squares about that mean, over n^2.
fit_by_lm <- function(tally) {
  summed_over_groups(tally$counts, function(j, coefficients) {
    people <- tally$counts[, j]
    fit <- lm.wfit(matrix(1, length(people)), t(coefficients), people)
    squares <- colSums(people * matrix(fit$residuals, length(people))^2)
    rounding <- 1e-28 * drop(coefficients^2 %*% people)
    cbind(as.vector(fit$coefficients), ifelse(squares > rounding, squares, 0) / sum(people)^2)
  })
}

fit_by_glht <- function(tally) {
  cells <- on_scale(moments_by_cov_wt(tally), "contrasts")
  function(coefficients) {
    refuse_above(nrow(coefficients), 3000, "contrasts")
    fit <- multcomp::glht(multcomp::parm(cells$value, cells$covariance), unname(coefficients))
    error <- root_of(diag(vcov(fit)), coefficients, cells$covariance)
    cbind(estimate = coef(fit), standard_error = error)
  }
}

# A Poisson model's coefficients are the logarithms of the counts, up to a constant that cancels.
fit_by_glm <- function(tally) {
  x <- as.vector(tally$counts)
  refuse_above(length(x), 1000, "categories")
  # An empty category gets a stand-in count. Rows that use it are not estimable, and are blanked.
  cells <- data.frame(count = pmax(x, 1), category = factor(seq_along(x)))
  fit <- glm(count ~ 0 + category, poisson, cells)
  # glm's covariance lags one step behind its estimates, so it is refitted from them.
  for (again in 1:2) fit <- glm(count ~ 0 + category, poisson, cells, start = coef(fit))
  function(coefficients) {
    variance <- rowSums(coefficients %*% vcov(fit) * coefficients)
    cbind(estimate = drop(coefficients %*% coef(fit)), standard_error = sqrt(variance))
  }
}

fit_by_svycontrast <- function(m, kind) {
  p <- setNames(with_stand_ins(m$p, kind), paste0("cell", seq_along(m$p)))
  means <- structure(p, var = m$covariance, statistic = "mean", class = "svystat")
  if (is_logarithmic(kind)) {
    logarithm <- function(name) call("log", as.name(name))
    means <- survey::svycontrast(means, sapply(names(p), logarithm, simplify = FALSE))
  }
  function(coefficients) {
    fit <- survey::svycontrast(means, split(coefficients, row(coefficients)))
    error <- root_of(diag(vcov(fit)), coefficients, vcov(means))
    cbind(estimate = unname(coef(fit)), standard_error = error)
  }
}

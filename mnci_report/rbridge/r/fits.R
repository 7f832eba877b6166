# Estimates and standard errors of linear functions. Each fit_by_ function returns a function of
# the coefficients. Only fit_by_formula uses a covariance formula of ours.

cell_values <- function(tally, moments = moments_by_formula(tally)) {
  replace(as.vector(moments$p), tally$counts == 0, 0)
}

# The estimates of all cells, or their logarithms, and their covariance by the delta method.
cell_parameters <- function(tally, kind, moments = moments_by_formula(tally)) {
  counts <- tally$counts
  refuse_above(length(counts), 3000, "cells")
  p <- cell_values(tally, moments)
  covariance <- matrix(0, length(p), length(p))
  for (j in which(colSums(counts) > 0)) {
    covariance[col(counts) == j, col(counts) == j] <- moments$covariance(j)
  }
  if (!is_logarithmic(kind)) return(list(value = p, covariance = covariance))
  p[p == 0] <- 1
  list(value = log(p), covariance = covariance / outer(p, p))
}

# A variance that is all rounding error is 0: its root would otherwise look like a real one.
root_of <- function(variance, coefficients, covariance) {
  rounding <- 1e-13 * rowSums(abs(coefficients) %*% abs(covariance) * abs(coefficients))
  sqrt(ifelse(variance > rounding, variance, 0))
}

fit_by_formula <- function(cells) {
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

# Each group's proportions are the means of its people's indicators, whose covariance cov.wt finds.
moments_by_cov_wt <- function(tally) {
  counts <- tally$counts
  p <- counts * NA
  covariances <- list()
  for (j in which(colSums(counts) > 0)) {
    moments <- cov.wt(diag(nrow(counts)), counts[, j], method = "ML")
    p[, j] <- moments$center
    covariances[[j]] <- moments$cov / sum(counts[, j])
  }
  list(p = p, covariance = function(j) covariances[[j]])
}

fit_by_glht <- function(tally) {
  cells <- cell_parameters(tally, "contrasts", moments_by_cov_wt(tally))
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

fit_by_survey <- function(tally, kind) {
  by_group <- means_by_survey(tally)
  summed_over_groups(tally$counts, function(j, coefficients) {
    means <- by_group[[j]]
    if (is_logarithmic(kind)) {
      held <- tally$counts[, j] > 0
      logarithm <- function(name) call("log", as.name(name))
      logarithms <- sapply(names(means)[held], logarithm, simplify = FALSE)
      means <- survey::svycontrast(means, logarithms)
      coefficients <- coefficients[, held, drop = FALSE]
    }
    # In batches, since svycontrast finds the covariance of every pair of contrasts.
    rows <- seq_len(nrow(coefficients))
    for_each(split(rows, rows %/% 200), function(batch) {
      chosen <- coefficients[batch, , drop = FALSE]
      fit <- survey::svycontrast(means, split(chosen, row(chosen)))
      cbind(unname(coef(fit)), root_of(diag(vcov(fit)), chosen, vcov(means))^2)
    })
  })
}

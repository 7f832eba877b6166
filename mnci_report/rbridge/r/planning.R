# Coverage, sample size and ranking.

covers <- function(limits, estimate, alternative, truth) {
  limits <- cbind(estimate = estimate, limits[, c("lower", "upper"), drop = FALSE])
  limits <- bounded(limits, alternative, 0, 1)
  limits[, "lower"] <= truth * (1 + 1e-13) & limits[, "upper"] >= truth * (1 - 1e-13)
}

likely_counts <- function(mean, n) {
  seq(max(0, floor(mean - 8 * sqrt(mean) - 20)), min(n, ceiling(mean + 8 * sqrt(mean) + 20)))
}

# Levin (1981): the chance that independent Poisson counts all cover and sum to n, over the chance
# that they sum to n. Every likely count is tried; none is assumed to cover.
coverage_by_convolution <- function(probabilities, n, method, level, alternative, shares = NULL) {
  refuse_above(length(probabilities) * sqrt(n), 1e6, "terms")
  z <- multiplier(method, level, alternative, length(probabilities), shares)
  limits_of <- formula_of(method, alternative, length(probabilities))
  sums <- 0
  mass <- 1
  for (i in seq_along(probabilities)) {
    x <- likely_counts(n * probabilities[i], n)
    covering <- covers(limits_of(x, n, z[i]), x / n, alternative, probabilities[i])
    mass <- convolution(mass, dpois(x, n * probabilities[i]) * covering)
    sums <- sums[1] + x[1] + seq_along(mass) - 1
    kept <- sums %in% likely_counts(n * sum(probabilities[seq_len(i)]), n)
    sums <- sums[kept]
    mass <- mass[kept]
  }
  cbind(probability = sum(mass[sums == n]) / dpois(n, n), standard_error = 0)
}

convolution <- function(a, b) {
  size <- length(a) + length(b) - 1
  spectrum <- function(x) fft(c(x, numeric(nextn(size) - length(x))))
  Re(fft(spectrum(a) * spectrum(b), inverse = TRUE))[seq_len(size)] / nextn(size)
}

coverage_by_simulation <- function(probabilities, n, method, level, alternative, draws,
                                   shares = NULL) {
  refuse_above(n, .Machine$integer.max, "people")
  seed_generator()
  own_draws <- 4000
  k <- length(probabilities)
  limits_of <- function(x) sison_glaz_limits(x, method, 1 - two_sided_alpha(level, alternative))
  if (!is_sison_glaz(method)) {
    z <- multiplier(method, level, alternative, k, shares)
    formula <- formula_of(method, alternative, k)
    limits_of <- function(x) for_each(seq_len(k), function(i) formula(x[i], n, z[i]))
  }
  covering <- mean(apply(rmultinom(own_draws, n, probabilities), 2, function(x) {
    all(covers(limits_of(as.numeric(x)), x / n, alternative, probabilities))
  }))
  error <- simulated_probability_error(covering, c(own_draws, draws))
  within_error(cbind(probability = covering), error)
}

# Without `probabilities` it takes the worst case of one half. Exact and Sison-Glaz widths do not
# fall steadily, so there `claimed` stands if it is narrow enough and one fewer is not.
sample_size_by_search <- function(half_width, method, level, claimed, probabilities = 0.5,
                                  k = length(probabilities)) {
  if (isTRUE(definition_of(method)$worst_case)) {
    return(cbind(n = ceiling((multiplier(method, level, "two-sided", 1) / half_width)^2)))
  }
  stepwise <- isTRUE(definition_of(method)$stepwise)
  narrow_enough <- function(n) {
    x <- if (stepwise) diff(c(0, round(n * cumsum(probabilities)))) else n * probabilities
    limits <- if (is_sison_glaz(method)) {
      sison_glaz_limits(x, method, level)
    } else {
      formula_of(method, "two-sided", k)(x, n, multiplier(method, level, "two-sided", k)[1])
    }
    max(pmin(limits[, "upper"], 1) - pmax(limits[, "lower"], 0)) <= 2 * half_width
  }
  n <- ceiling((upper_normal((1 - level) / (2 * k)) / half_width)^2)
  while (!narrow_enough(n)) n <- 2 * n
  while (n > 1 && narrow_enough(n %/% 2)) n <- n %/% 2
  stands <- stepwise && claimed > max(1, n / 2) &&
    narrow_enough(claimed) && !narrow_enough(claimed - 1)
  cbind(n = if (stands) claimed else first_count(narrow_enough, n %/% 2, n))
}

# From our limits, which a check of their own confirms: every maximal run of neighbours in which
# each interval overlaps every other.
ranking_by_overlap <- function(limits) {
  sorted <- limits[order(limits[, "estimate"]), , drop = FALSE]
  k <- nrow(sorted)
  overlap <- outer(sorted[, "lower"], sorted[, "upper"], "<=")
  overlap <- overlap & t(overlap)
  ends <- vapply(seq_len(k), function(start) {
    end <- start
    while (end < k && all(overlap[start:end, end + 1])) end <- end + 1
    end
  }, 0)
  starts <- which(!duplicated(ends))
  table <- for_each(seq_len(k), function(rank) {
    runs <- which(starts <= rank & rank <= ends[starts])
    c(rank, rep(c(range(runs), length(runs)), 2))
  })
  columns <- c("rank", "first_run", "last_run", "runs", "first_letter", "last_letter", "letters")
  `dimnames<-`(table, list(rownames(sorted), columns))
}

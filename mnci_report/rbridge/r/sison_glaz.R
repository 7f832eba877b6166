# Sison and Glaz's limits, computed stably: moments are summed term by term about each count.

sison_glaz_by_summation <- function(tally, method, level, alternative, sixth_term = TRUE, ...) {
  two_sided_level <- 1 - two_sided_alpha(level, alternative)
  table <- by_group(tally$counts, function(j) {
    sison_glaz_limits(tally$counts[, j], method, two_sided_level, sixth_term)
  })
  bounded(table, alternative, 0, 1)
}

sison_glaz_limits <- function(x, method, level, sixth_term = TRUE) {
  n <- sum(x)
  v <- coverage_until_level(x, level, sixth_term)
  # The approximation can stall under the level, though a box as wide as n is certain.
  if (!any(v > level)) v[n] <- 1
  c <- which(v > level)[1] - 1
  before <- c(0, v)[c + 1]
  gamma <- (level - before) / (v[c + 1] - before)
  reach <- definition_of(method)$margins(c, gamma)
  cbind(cbind(estimate = x, lower = x - reach[1], upper = x + reach[2]) / n, critical_value = c)
}

# v(1), v(2), ... at least as far as the first that passes the level, or else up to v(n).
coverage_until_level <- function(x, level, sixth_term = TRUE) {
  n <- sum(x)
  widest <- ceiling(upper_normal((1 - level) / (2 * length(x))) * sqrt(max(x * (1 - x / n)))) + 3
  repeat {
    widest <- min(widest, n)
    v <- edgeworth_coverage(x, widest, sixth_term)
    if (any(v > level) || widest == n) return(v)
    widest <- 2 * widest
  }
}

edgeworth_coverage <- function(x, widest, sixth_term) {
  means <- unique(x[x > 0])
  refuse_above(widest * length(means), 3e7, "Poisson terms")
  d <- seq_len(widest)
  log_mass <- shift <- k2 <- k3 <- k4 <- 0
  for (mean in means) {
    above <- dpois(mean + d, mean)
    below <- dpois(mean - d, mean)
    mass <- dpois(mean, mean) + cumsum(above + below)
    m1 <- cumsum(d * (above - below)) / mass
    m2 <- cumsum(d^2 * (above + below)) / mass
    m3 <- cumsum(d^2 * d * (above - below)) / mass
    m4 <- cumsum((d^2)^2 * (above + below)) / mass
    repeats <- sum(x == mean)
    log_mass <- log_mass + repeats * log(mass)
    shift <- shift + repeats * m1
    k2 <- k2 + repeats * (m2 - m1^2)
    k3 <- k3 + repeats * (m3 - 3 * m1 * m2 + 2 * m1^3)
    k4 <- k4 + repeats * (m4 - 4 * m1 * m3 - 3 * m2^2 + 12 * m1^2 * m2 - 6 * m1^4)
  }
  u <- -shift / sqrt(k2)
  g1 <- k3 / k2^1.5
  series <- 1 + g1 * (u^3 - 3 * u) / 6 + k4 / k2^2 * (u^4 - 6 * u^2 + 3) / 24 +
    sixth_term * g1^2 * (u^6 - 15 * u^4 + 45 * u^2 - 15) / 72
  exp(log_mass) / dpois(sum(x), sum(x)) * dnorm(u) / sqrt(k2) * series
}

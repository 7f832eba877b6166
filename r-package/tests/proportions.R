library(mncireport)

if (nzchar(Sys.which("mnci-report"))) {
  counts <- c(bus = 91, bicycle = 49, walk = 37, car = 43)
  found <- mnci_proportions(counts)
  # Goodman's limits are the score limits at a level of 1 - 0.05/k.
  score <- prop.test(91, 220, conf.level = 1 - 0.05 / 4, correct = FALSE)$conf.int
  stopifnot(
    identical(found$category, names(counts)),
    isTRUE(all.equal(c(found$lower[1], found$upper[1]), c(score)))
  )
}

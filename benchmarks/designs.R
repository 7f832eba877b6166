# Times survey::svyby on a file that designs.py wrote. Usage: Rscript designs.R FOLDER REPLICATES
# Prints the CPU seconds and then the standard errors, or nothing where survey is not installed.
if (!requireNamespace("survey", quietly = TRUE)) quit()
arguments <- commandArgs(TRUE)
people <- read.csv(file.path(arguments[1], "people.csv"), stringsAsFactors = TRUE)
count <- as.integer(arguments[2])
if (count) {
  numbers <- readBin(file.path(arguments[1], "replicates"), "double", count * nrow(people))
  replicates <- matrix(numbers, ncol = count, byrow = TRUE)
}
start <- proc.time()
design <- if (count) {
  survey::svrepdesign(data = people, weights = ~weight, repweights = replicates,
                      type = "successive-difference", mse = TRUE)
} else {
  survey::svydesign(~psu, strata = ~stratum, weights = ~weight, nest = TRUE, data = people)
}
errors <- lapply(grep("^q", names(people), value = TRUE), function(question) {
  t(survey::SE(survey::svyby(reformulate(question), ~group, design, survey::svymean, covmat = TRUE)))
})
cat(format(c(sum((proc.time() - start)[1:2]), unlist(errors)), digits = 15), "\n")

# Writes the data sets of the survey package to a folder, with its answers for the cases of
# cases.json, which the test has saved there as cases.rds. Usage: Rscript answers.R FOLDER
suppressMessages(library(survey))
setwd(commandArgs(TRUE)[1])
data(api, fpc, mu284, nhanes)
save_csv <- function(frame, name) write.csv(frame, name, row.names = FALSE, na = "")

schools <- function(d) {
  band <- function(score) cut(score, c(0, 550, 650, 750, 1000), letters[1:4])
  kept <- intersect(names(d), c("dnum", "snum", "stype", "awards", "pw", "fpc", "fpc1", "fpc2"))
  cbind(d[kept], band99 = band(d$api99), band00 = band(d$api00),
        met = 0 + (d$sch.wide == "Yes"), awarded = 0 + (d$awards == "Yes"))
}
with_replicates <- function(design, ...) {
  replicates <- weights(as.svrepdesign(design, ...), "analysis")
  cbind(design$variables, `colnames<-`(replicates, paste0("rw", seq_len(ncol(replicates)))))
}
for (name in c("apistrat", "apiclus1", "apiclus2")) {
  save_csv(schools(get(name)), paste0(name, ".csv"))
}
save_csv(transform(mu284, large = ifelse(y1 > 44, "yes", "no")), "mu284.csv")
save_csv(transform(fpc, large = ifelse(x > 5, "yes", "no")), "fpc.csv")
nhanes <- transform(nhanes, age = letters[agecat], agecat = NULL)
save_csv(nhanes, "nhanes.csv")
set.seed(1)
districts <- svydesign(~dnum, weights = ~pw, data = schools(apiclus1))
save_csv(with_replicates(districts, type = "JK1"), "jk1.csv")
save_csv(with_replicates(districts, type = "bootstrap", replicates = 30), "bootstrap.csv")
older <- subset(nhanes, age == "d" & SDMVPSU < 3)
halves <- svydesign(~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = older)
save_csv(with_replicates(halves, type = "BRR"), "brr.csv")
save_csv(with_replicates(halves, type = "Fay", fay.rho = 0.3), "fay.csv")

declare <- function(d, given) {
  terms <- function(names) if (length(names)) reformulate(names)
  options(survey.lonely.psu = if (is.null(given$lonely)) "fail" else given$lonely)
  if (length(given$delete_psus)) {
    gone <- vapply(given$delete_psus, paste, "", collapse = " ")
    d <- d[!paste(d[[given$strata]], d[[given$clusters]]) %in% gone, ]
  }
  r <- given$replicates
  if (is.null(r)) {
    ids <- if (is.null(given$clusters)) ~1 else terms(given$clusters)
    return(svydesign(ids, strata = terms(given$strata), weights = terms(given$weight),
                     fpc = terms(given$fpc), nest = TRUE, data = d))
  }
  replicates <- d[startsWith(names(d), r$prefix)]
  svrepdesign(data = d, weights = terms(given$weight), repweights = replicates, type = r$type,
              rho = r$rho, mse = r$mse == 1, scale = if (r$type == "JK1") 1 - 1 / ncol(replicates))
}

# The ratio of two totals for every cell, with one covariance matrix for them all.
joint_ratios <- function(design, a, b) {
  if (inherits(design, "svyrep.design")) {
    return(withReplicates(design, function(w, x) colSums(w * a) / colSums(w * b)))
  }
  cells <- seq_len(ncol(a))
  totals <- svytotal(`colnames<-`(cbind(a, b), c(paste0("a", cells), paste0("b", cells))), design)
  svycontrast(totals, sapply(paste0("a", cells, " / b", cells), str2lang))
}

answers <- function(design, table) {
  d <- design$variables
  base <- complete.cases(d[table$items])
  for (name in names(table$where)) base <- base & d[[name]] %in% table$where[[name]]
  marks <- function(names, levels) {
    do.call(cbind, lapply(names, function(name) {
      own <- if (is.null(levels)) sort(unique(d[[name]])) else levels
      `colnames<-`(vapply(own, function(x) d[[name]] %in% x, base), paste0(name, "=", own))
    }))
  }
  rows <- marks(table$items, if (table$kind == "ticks") 1)
  for (net in names(table$nets)) {
    rows <- cbind(rows, `colnames<-`(cbind(d[[table$items]] %in% table$nets[[net]]), net))
  }
  columns <- cbind(Total = rep(TRUE, nrow(d)), marks(table$by, NULL)) & base
  cells <- expand.grid(row = colnames(rows), column = colnames(columns), stringsAsFactors = FALSE)
  b <- columns[, cells$column]
  a <- rows[, cells$row] & b
  joint <- joint_ratios(design, a + 0, b + 0)
  v <- matrix(vcov(joint), nrow(cells))
  joint <- structure(setNames(coef(joint), rownames(cells)), var = v, class = "svystat")
  limits <- t(vapply(seq_len(nrow(cells)), function(i) {
    domain <- update(design, y = a[, i] + 0)[b[, i], ]
    if (!any(a[, i]) || all(a[, i] == b[, i])) return(c(degf(domain), NA, NA, NA, NA))
    of <- function(method) confint(svyciprop(~y, domain, method, 1 - 0.05 / ncol(rows)))
    c(degf(domain), of("beta"), of("xlogit"))
  }, numeric(5)))
  colnames(limits) <- c("df_domain", "kg_bonf_lo", "kg_bonf_hi", "logit_bonf_lo", "logit_bonf_hi")
  upper <- which(upper.tri(v, diag = TRUE), arr.ind = TRUE)
  answer <- if (table$kind == "paired") sub(".*=", "", cells$row) else cells$row
  pairs <- which(lower.tri(v) & outer(answer, answer, "=="), arr.ind = TRUE)
  differences <- lapply(seq_len(nrow(pairs)), function(i) {
    found <- svycontrast(joint, setNames(c(1, -1), pairs[i, ]))
    c(estimate = coef(found)[[1]], se = sqrt(max(vcov(found), 0)))
  })
  items <- if (table$kind != "paired") table$items
  tested <- expand.grid(item = items, by = table$by, stringsAsFactors = FALSE)
  tests <- lapply(seq_len(nrow(tested)), function(i) {
    domain <- design[base & !is.na(d[[tested$by[i]]]), ]
    test <- svychisq(reformulate(unlist(tested[i, ])), domain, statistic = "F")
    data.frame(tested[i, ], F = test$statistic, t(test$parameter), p = test$p.value)
  })
  list(
    estimates = data.frame(cell = seq_len(nrow(cells)), cells, n = colSums(b), events = colSums(a),
                           p = coef(joint), se = sqrt(pmax(diag(v), 0)), family = ncol(rows),
                           limits),
    covariance = data.frame(cell1 = upper[, 1], cell2 = upper[, 2], cov = v[upper]),
    contrasts = data.frame(cell1 = pairs[, 1], cell2 = pairs[, 2], do.call(rbind, differences)),
    tests = do.call(rbind, tests)
  )
}

found <- list()
for (case in readRDS("cases.rds")) {
  design <- suppressWarnings(declare(read.csv(case$file), case$design))
  for (table in case$tables) {
    own <- suppressWarnings(answers(design, table))
    for (name in names(own)[vapply(own, NROW, 0) > 0]) {
      rows <- data.frame(case = case$name, table = table$id, own[[name]], row.names = NULL)
      found[[name]] <- rbind(found[[name]], rows)
    }
  }
}
for (name in names(found)) save_csv(found[[name]], paste0(name, ".csv"))

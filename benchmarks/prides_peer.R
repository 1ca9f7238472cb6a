# Times the R package pop.lion for benchmarks/prides.py. Prints lion-years a CPU second, and the mean
# number of lions.
# Arguments: runs, years, prides, trophies a year, their minimum age, and then the survival of each
# year of age, females first. With none, it runs the example on the package's help page.
suppressMessages(library(pop.lion))
given <- as.numeric(commandArgs(trailingOnly = TRUE))

our_park <- function(runs, years, prides, quota, min_age, survival) {
  by_month <- function(female, male) cbind(rep(female, 12 * years), rep(male, 12 * years))
  project(
    years = years, runs = runs, survival = matrix(rep(survival^(1 / 12), each = 12), ncol = 2),
    pop_initial = prides, K_pride = prides, K_coali = prides, K_edged = prides, K_indiv = 400,
    conflict_mortality = by_month(0, 0), hunting_mortality = by_month(0, quota / 12),
    hunting_age = rep(12 * min_age, 2), seed = 1
  )
}

if (length(given)) {
  work <- quote(projection <- do.call(our_park, c(as.list(given[1:5]), list(given[-(1:5)]))))
} else {
  work <- parse(text = example("project", "pop.lion", give.lines = TRUE))
}
seconds <- sum(system.time(eval(work, globalenv()))[c("user.self", "sys.self")])
lions <- projection$runs[-1, "NINDIV", ]
cat("\n", sum(lions) / 12 / seconds, mean(lions), "\n")

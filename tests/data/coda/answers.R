# Writes coda's answers for chains.psv (3 chains of 4000 draws, one after another) to answers.csv.
# The columns are: independent, autocorrelated, drifting at first, skewed and sticky, apart by chain.
library(coda)
file <- file("chains.psv", "rb")
n <- readBin(file, "integer")
draws <- matrix(readBin(file, "double", 12000 * n), ncol = n, byrow = TRUE)
close(file)
chains <- lapply(0:2, function(i) mcmc(draws[4000 * i + 1:4000, ]))
answers <- lapply(c(4000, 997), function(length) {
  cut <- mcmc.list(lapply(chains, window, end = length))
  gelman <- gelman.diag(cut, autoburnin = FALSE, multivariate = FALSE)$psrf
  do.call(rbind, lapply(1:3, function(i) {
    heidel <- heidel.diag(cut[[i]])
    raftery <- if (length > 3746) raftery.diag(cut[[i]])$resmatrix else matrix(NA, n, 4)
    data.frame(
      length, chain = i, parameter = 1:n, geweke = geweke.diag(cut[[i]])$z,
      gelman = gelman[, 1], gelman_upper = gelman[, 2], burn_in = raftery[, 1], needed = raftery[, 2],
      start = heidel[, "start"], p_value = heidel[, "pvalue"], mean = heidel[, "mean"],
      halfwidth = heidel[, "halfwidth"]
    )
  }))
})
write.csv(do.call(rbind, answers), "answers.csv", row.names = FALSE)

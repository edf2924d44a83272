# Time mixsqp, building the likelihood matrix included, and report its mean log-likelihood.
# Arguments: a CSV file with columns x and s, and the number of grid points.
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
seconds <- system.time({
  grid <- seq(min(data$x), max(data$x), length.out = as.integer(arguments[2]))
  likelihood <- dnorm(outer(data$x, grid, "-") / data$s) / data$s
  fit <- mixsqp::mixsqp(likelihood, control = list(verbose = FALSE))
})[["elapsed"]]
cat(seconds, format(mean(log(likelihood %*% fit$x)), digits = 15), "\n")

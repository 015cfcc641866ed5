# How often the interval for a treatment's effect is right, with each kind of standard error: Rscript treatment.R [FILE]
# The results are printed, and written to FILE if it is given.
library(lariat)

runs <- 500
effect <- 0.5

design <- function(name, n, p, family = "gaussian") as.list(environment())
designs <- list(
  design("Equal variances", 500, 50), design("Equal variances", 200, 300),
  design("Unequal variances", 500, 50), design("Unequal variances", 200, 300),
  design("Clusters of 10", 500, 50), design("Clusters of 10", 400, 500), design("Clusters of 10", 150, 20),
  design("Overdispersed counts", 500, 50, "poisson"), design("Overdispersed counts", 200, 300, "poisson"),
  design("Survival", 500, 50, "cox"), design("Survival", 200, 300, "cox"),
  design("Forced factor, pairs of rows", 1000, 50)
)

# The dose depends on two controls, and the response on the dose, one of those and one other.
draw <- function(design) {
  n <- design$n
  cluster <- rep(seq_len(n), each = if (startsWith(design$name, "Forced")) 2 else 10)[seq_len(n)]
  shared <- function() if (grepl("Clusters|Forced", design$name)) stats::rnorm(max(cluster))[cluster] else 0
  x <- matrix(stats::rnorm(n * design$p), n)
  own <- stats::rnorm(n) + shared()
  dose <- (x[, 1] + x[, 2]) / 2 + own
  link <- effect * dose + (x[, 1] - x[, 3]) * if (design$family == "gaussian") 1 else 0.5
  errors <- shared() + stats::rnorm(n) * if (design$name == "Unequal variances") abs(own) else 1
  data <- data.frame(dose, x)
  data$y <- switch(design$family,
    gaussian = link + errors, poisson = stats::rnbinom(n, size = 2, mu = exp(1 + link)),
    cox = survival::Surv(stats::rexp(n, exp(link)), stats::rbinom(n, 1, 0.7))
  )
  if (startsWith(design$name, "Forced")) data$pair <- factor(cluster)
  list(data = data, cluster = if (startsWith(design$name, "Clusters")) cluster)
}

run_once <- function(design) {
  d <- draw(design)
  forced <- intersect(c("dose", "pair"), names(d$data))
  fit <- lariat(y ~ ., d$data, design$family, force = forced, folds = 5, nlambda = 40)
  warned <- FALSE
  usual <- withCallingHandlers(inference(fit, terms = "dose"), lariat_warning_variance = function(condition) {
    warned <<- TRUE
    invokeRestart("muffleWarning")
  })
  robust <- inference(fit, terms = "dose", vcov = "robust", cluster = d$cluster)
  covers <- function(found) found$conf.low <= effect && effect <= found$conf.high
  c(usual = covers(usual), warned = warned, robust = covers(robust), width = robust$conf.high - robust$conf.low)
}

set.seed(1)
results <- do.call(rbind, lapply(designs, function(design) {
  means <- rowMeans(replicate(runs, run_once(design)))
  data.frame(design = design$name, size = paste(design$n, "x", design$p), t(round(means, 3)))
}))
print(results)
for (file in commandArgs(trailingOnly = TRUE)) utils::write.csv(results, file, row.names = FALSE)

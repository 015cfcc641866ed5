# What the benchmark runs. Both sides use their defaults.

# glmnet does not solve the first lambda of a ridge path, so neither side is scored there.
violation <- quote(max(lariat::kkt(fit, x, y)[-1]))

spectra <- function() list(x = unclass(pls::gasoline$NIR), y = pls::gasoline$octane)
tall <- simulated(20000, 500)
wide <- simulated(200, 20000)
independent <- simulated(5000, 2000, rho = 0)

path_row <- function(name, data, alpha = 1) {
  bench_row("gaussian", name, "glmnet::glmnet", data, bquote(f(x, y, alpha = .(alpha))), violation)
}

# The Gaussian response of `data`, standardised, is the linear predictor of the family's.
family_row <- function(name, data, family, peer = "glmnet::glmnet") {
  with_family <- function() {
    d <- data()
    link <- drop(scale(d$y))
    n <- length(link)
    d$y <- switch(family,
      binomial = stats::rbinom(n, 1, stats::plogis(2 * link)), poisson = stats::rpois(n, exp(0.7 * link)),
      multinomial = cut(link, c(-Inf, -0.7, 0, 0.7, Inf)),
      cox = cbind(time = stats::rexp(n, exp(link)), status = stats::rbinom(n, 1, 0.7))
    )
    d
  }
  bench_row("glm", name, peer, with_family, bquote(f(x, y, family = .(family))), violation)
}

sparse <- function() {
  set.seed(1)
  x <- Matrix::rsparsematrix(10000, 50000, 0.002)
  list(x = x, y = as.vector(x[, 1:200] %*% stats::rnorm(200)) + stats::rnorm(10000, sd = 0.3))
}

# Where the peer is exact too, the error is the distance between the two answers.
knot_gap <- quote(max(abs(fit$RSS[1:100] - other$RSS[1:100])) / fit$RSS[[1]])
curve_gap <- quote(max(abs(fit$cv / other$cv - 1)))

seeded <- function(call) bquote(withr::with_seed(1, .(call)))

component_row <- function(name, peer, data, validation) {
  gap <- quote(max(abs(fit$validation$PRESS / other$validation$PRESS - 1)))
  bench_row("components", name, peer, data, seeded(bquote(f(y ~ x, ncomp = 20, validation = .(validation)))), gap)
}

step_row <- function(name, data, model) {
  frame <- function() {
    columns <- data()
    list(data = data.frame(y = columns$y, columns$x))
  }
  gap <- quote(max(abs(fit$anova$AIC / other$anova$AIC - 1)))
  bench_row("selection", name, "stats::step", frame, bquote(f(.(model), trace = 0)), gap, "stepwise")
}

adjust_row <- function(name, size, method) {
  data <- function() list(p = withr::with_seed(1, stats::runif(size)), method = method)
  bench_row(
    "selection", name, "stats::p.adjust", data, quote(f(p, method)), quote(max(abs(fit / other - 1))),
    "p_adjust"
  )
}

bench_rows <- list(
  path_row("lasso 20000 x 500", tall),
  path_row("lasso 200 x 20000", wide),
  path_row("lasso 1000 x 5000", simulated(1000, 5000)),
  path_row("lasso 60 x 401, spectra", spectra),
  path_row("lasso 2000 x 2000, uncorrelated", simulated(2000, 2000, rho = 0)),
  path_row("elastic net 200 x 20000", wide, 0.5),
  path_row("elastic net 5000 x 2000, uncorrelated", independent, 0.5),
  path_row("ridge 20000 x 500", tall, 0),
  path_row("ridge 200 x 20000", wide, 0),
  bench_row("gaussian", "cv.glmnet 20000 x 500", "glmnet::cv.glmnet", tall, quote(f(x, y)), violation),
  bench_row("gaussian", "cv.glmnet 200 x 20000", "glmnet::cv.glmnet", wide, quote(f(x, y)), violation),
  family_row("binomial 10000 x 200", simulated(10000, 200), "binomial"),
  family_row("binomial 500 x 10000", simulated(500, 10000), "binomial"),
  family_row("Poisson 5000 x 500", simulated(5000, 500), "poisson"),
  family_row("multinomial 2000 x 100, 4 classes", simulated(2000, 100), "multinomial"),
  family_row("Cox 1000 x 200", simulated(1000, 200), "cox"),
  family_row("cv.glmnet, binomial 500 x 10000", simulated(500, 10000), "binomial", "glmnet::cv.glmnet"),
  bench_row("glm", "sparse lasso 10000 x 50000", "glmnet::glmnet", sparse, quote(f(x, y)), violation),
  bench_row("lars", "lars 20000 x 500", "lars::lars", tall, quote(f(x, y)), knot_gap),
  bench_row("lars", "lars 200 x 20000", "lars::lars", wide, quote(f(x, y, use.Gram = FALSE)), knot_gap),
  bench_row(
    "lars", "cv.lars 2000 x 200", "lars::cv.lars", simulated(2000, 200),
    seeded(quote(f(x, y, plot.it = FALSE))), curve_gap
  ),
  bench_row(
    "lars", "enet 2000 x 200", "elasticnet::enet", simulated(2000, 200), quote(f(x, y, lambda = 0.1)),
    quote(max(abs(fit$L1norm - other$L1norm)) / max(fit$L1norm))
  ),
  bench_row(
    "lars", "lm.ridge 5000 x 300, 100 lambdas", "MASS::lm.ridge", simulated(5000, 300), quote(f(y ~ x, lambda = 1:100)),
    quote(max(abs(fit$coef - other$coef)) / max(abs(fit$coef)))
  ),
  component_row("plsr 500 x 2000, 10 segments", "pls::plsr", simulated(500, 2000), "CV"),
  component_row("plsr 300 x 1000, leave-one-out", "pls::plsr", simulated(300, 1000), "LOO"),
  component_row("plsr 60 x 401, spectra, leave-one-out", "pls::plsr", spectra, "LOO"),
  component_row("pcr 500 x 2000, 10 segments", "pls::pcr", simulated(500, 2000), "CV"),
  bench_row(
    "components", "spls 200 x 2000, 10 components", "spls::spls", simulated(200, 2000),
    quote(f(x, y, K = 10, eta = 0.6)),
    quote(max(abs(fit$betahat - other$betahat)) / max(abs(fit$betahat)))
  ),
  bench_row(
    "selection", "regsubsets 500 x 40, all sizes", "leaps::regsubsets", simulated(500, 40, k = 10),
    quote(f(x, y, nvmax = 40)),
    quote(max(abs(summary(fit)$rss / summary(other)$rss - 1)))
  ),
  step_row("stepwise lm 2000 x 80", simulated(2000, 80, k = 10), quote(lm(y ~ ., data))),
  step_row("stepwise logistic 2000 x 30", simulated(2000, 30, k = 10), quote(glm(y > 0 ~ ., binomial, data))),
  adjust_row("p_adjust, BH, 10 million", 1e7, "BH"),
  adjust_row("p_adjust, Hommel, 10000", 1e4, "hommel")
)

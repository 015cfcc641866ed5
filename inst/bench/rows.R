# What the benchmark runs. Both sides use their defaults, unless the call says otherwise.

spectra <- function() list(x = unclass(pls::gasoline$NIR), y = pls::gasoline$octane)
tall <- simulated(20000, 500)
wide <- simulated(200, 20000)
independent <- simulated(5000, 2000, rho = 0)

path_row <- function(name, data, alpha = 1, area = "gaussian") {
  bench_row(area, name, "glmnet::glmnet", data, bquote(f(x, y, alpha = .(alpha))), violation)
}

# The Gaussian response of `data`, standardised, is the linear predictor of the family's.
with_family <- function(data, family) {
  function() {
    d <- data()
    link <- drop(scale(d$y))
    n <- length(link)
    d$y <- switch(family,
      gaussian = d$y, binomial = stats::rbinom(n, 1, stats::plogis(2 * link)),
      poisson = stats::rpois(n, exp(0.7 * link)),
      multinomial = cut(link, c(-Inf, -0.7, 0, 0.7, Inf)),
      cox = cbind(time = stats::rexp(n, exp(link)), status = stats::rbinom(n, 1, 0.7))
    )
    d
  }
}

family_row <- function(name, data, family, peer = "glmnet::glmnet") {
  bench_row("glm", name, peer, with_family(data, family), bquote(f(x, y, family = .(family))), violation)
}

penalised_row <- function(name, peer, data, call, area = "penalised") {
  bench_row(area, name, peer, data, call, quote({
    own <- if (is_peer) other else fit
    own$beta <- fit$beta
    own$path$lambda <- fit$lambda
    max(lariat::kkt(own, x, y))
  }))
}

concave_row <- function(name, data, family) {
  call <- bquote(f(x, y, family = .(family), warn = FALSE))
  penalised_row(name, "ncvreg::ncvreg", with_family(data, family), call, "concave")
}

# One response in twenty is far too large.
with_outliers <- function(n, p) {
  function() within(simulated(n, p)(), y <- y + 10 * stats::sd(y) * (seq_len(n) %% 20 == 0))
}

# quantreg solves at each lambda of lariat's path. Its lambda is for the sum of the absolute residuals.
quantile_data <- function() {
  d <- with_outliers(1000, 100)()
  d$x <- scale(d$x) * sqrt(1000 / 999)
  c(d, list(lambda = lariat::hqreg(d$x, d$y, "quantile")$lambda))
}
quantile_call <- quote(if (is_peer) {
  vapply(lambda, function(at) f(cbind(1, x), y, lambda = c(0, rep(2000 * at, 100)))$coefficients, numeric(101))
} else {
  f(x, y, "quantile")
})
quantile_violation <- quote(max(lariat::kkt(if (is_peer) replace(other, "beta", list(round(fit, 6))) else fit, x, y)))

sparse <- function(draw) {
  function() {
    set.seed(1)
    x <- draw()
    list(x = x, y = as.vector(x[, 1:200] %*% stats::rnorm(200)) + stats::rnorm(nrow(x), sd = 0.3))
  }
}
sparse_wide <- sparse(function() Matrix::rsparsematrix(10000, 50000, 0.002))
sparse_tall <- sparse(function() Matrix::rsparsematrix(100000, 5000, 0.002))
indicators <- sparse(function() {
  of_factor <- function(levels) Matrix::sparseMatrix(1:50000, sample(levels, 50000, TRUE), x = 1)
  do.call(cbind, lapply(c(2000, 1000, 300, 50, 10), of_factor))[, sample(3360)]
})

nested <- sparse(function() {
  level <- sample(3000, 50000, TRUE) - 1
  of_factor <- function(size) Matrix::sparseMatrix(1:50000, level %/% size + 1, x = 1)
  do.call(cbind, lapply(c(1, 10, 100), of_factor))[, sample(3330)]
})
near_copies <- sparse(function() {
  x <- Matrix::rsparsematrix(20000, 2000, 0.005)
  copies <- x[, 1:500]
  copies@x <- copies@x + stats::rnorm(length(copies@x), sd = 0.01)
  cbind(x, copies)
})

# Where the peer is exact too, the error is the distance between the two answers.
knot_gap <- quote(max(abs(fit$RSS[1:100] - other$RSS[1:100])) / fit$RSS[[1]])
relative_gap <- quote(max(abs(fit / other - 1)))
curve_gap <- quote(max(abs(fit$cv / other$cv - 1)))

seeded <- function(call) bquote(withr::with_seed(1, .(call)))

component_row <- function(name, peer, data, validation) {
  gap <- quote(max(abs(fit$validation$PRESS / other$validation$PRESS - 1)))
  bench_row("components", name, peer, data, seeded(bquote(f(y ~ x, ncomp = 20, validation = .(validation)))), gap)
}

# lmSubsets looks itself up on the search path.
many_subsets <- function() {
  if (!"package:lmSubsets" %in% search()) attachNamespace("lmSubsets")
  simulated(1000, 56, k = 10)()
}
subset_gap <- quote({
  pair <- if (is_peer) list(other, fit) else list(fit, other)
  max(abs(summary(pair[[1]])$rss / stats::deviance(pair[[2]], size = 2:57) - 1))
})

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
  bench_row("selection", name, "stats::p.adjust", data, quote(f(p, method)), relative_gap, "p_adjust")
}

grouped <- function() c(simulated(500, 5000)(), list(group = rep(1:1000, each = 5)))

# A peer's path is scored by our certificate, with its coefficients in place of ours.
group_violation <- quote({
  own <- if (is_peer) other else fit
  own[c("a0", "beta")] <- list(fit$b0, fit$beta)
  max(lariat::kkt(own, x, y))
})

with_lambdas <- function(d = grouped()) c(d, list(lambda = lariat::gglasso(d$x, d$y, d$group)$lambda))

with_intercept_violation <- quote({
  own <- if (is_peer) other else fit
  if (is_peer) own[c("a0", "beta")] <- list(fit$beta[1, ], fit$beta[-1, ])
  max(lariat::kkt(own, x, y))
})

adelie_call <- quote(if (is_peer) {
  starts <- which(!duplicated(group))
  f(x, adelie::glm.gaussian(y), groups = starts, lambda = lambda, standardize = FALSE, early_exit = FALSE)
} else {
  f(x, y, group, lambda = lambda)
})
adelie_violation <- quote({
  own <- if (is_peer) other else fit
  if (is_peer) own[c("a0", "beta")] <- with(stats::coef(fit), list(drop(intercepts), t(as.matrix(betas))))
  max(lariat::kkt(own, x, y))
})

# Both sides get standardised columns, and the lambdas of lariat's own grid.
sparse_group_row <- function(name, family) {
  data <- function() {
    d <- with_family(grouped, family)()
    d$x <- scale(d$x) * sqrt(nrow(d$x) / (nrow(d$x) - 1))
    c(d, list(lambda = lariat::lariat(d$x, d$y, family, "sparse_group", groups = d$group, folds = NULL)$lambda))
  }
  call <- bquote(if (is_peer) {
    f(x, y, group, .(family), lambda = lambda, asparse = 0.5, standardize = FALSE)
  } else {
    f(x, y, .(family), "sparse_group", groups = group, lambda = lambda, folds = NULL)
  })
  bench_row("structured", name, "sparsegl::sparsegl", data, call, ours = "lariat", quote({
    own <- (if (is_peer) other else fit)$path
    if (is_peer) own[c("a0", "beta", "lambda")] <- list(drop(fit$b0), fit$beta, fit$lambda)
    max(lariat::kkt(own, x, y))
  }))
}

# The costs of 67856 motor policies, of which 93% are zero, from the insuranceData package.
claims <- function() {
  model <- claimcst0 ~ log1p(veh_value) + log(exposure) + veh_body + factor(veh_age) + (gender + area) * factor(agecat)
  from_formula(model, packaged("dataCar", "insuranceData"))
}
tweedie_call <- quote(if (is_peer) {
  f(x, y, family = statmod::tweedie(1.5, 0))
} else {
  f(x, y, "tweedie", folds = NULL)$path
})
tweedie_violation <- quote({
  own <- if (is_peer) other else fit
  if (is_peer) own[c("a0", "beta", "lambda")] <- fit[c("a0", "beta", "lambda")]
  max(lariat::kkt(own, x, y)[-1])
})

ordered <- function() {
  x <- scale(simulated(500, 200)()$x, scale = FALSE)
  y <- drop(x %*% rep(c(0, 1, 0, -1, 0), each = 40)) + stats::rnorm(500, sd = 4)
  list(x = x, y = y - mean(y), lambda = 10^seq(1, -2, length.out = 20))
}
signal <- function() {
  withr::with_seed(
    1, list(y = rep(stats::rnorm(20), each = 100) + stats::rnorm(2000), lambda = 10^seq(-1, -4, length.out = 20))
  )
}
fused_gap <- quote({
  pair <- if (is_peer) list(other, fit) else list(fit, other)
  max(abs(pair[[1]]$beta - stats::coef(pair[[2]], lambda = length(y) * lambda)$beta)) / max(abs(pair[[1]]$beta))
})

crossed <- function() {
  set.seed(1)
  data <- data.frame(matrix(stats::rnorm(5e5), 1e5), a = sample(2000, 1e5, TRUE), b = sample(200, 1e5, TRUE))
  data$y <- data$X1 + stats::rnorm(2000)[data$a] + stats::rnorm(200, sd = 0.5)[data$b] + stats::rnorm(1e5)
  list(data = data, model = y ~ X1 + X2 + X3 + X4 + X5 + (1 | a) + (1 | b))
}
ratings <- function(model) function() list(data = lme4::InstEval, model = model)
mixed_row <- function(name, data) {
  gap <- quote(abs(as.numeric(stats::logLik(fit)) / as.numeric(stats::logLik(other)) - 1))
  call <- quote(if (is_peer) f(model, data) else f(model, data, lambda = 0))
  bench_row("correlated", name, "lme4::lmer", data, call, gap, "mixed_lasso")
}
yeast <- function() {
  found <- new.env()
  utils::data("yeastG1", package = "geeVerse", envir = found)
  list(data = found$yeastG1)
}

file_backed <- function() {
  d <- simulated(1000, 100000)()
  name <- basename(tempfile())
  c(
    d,
    big = bigmemory::as.big.matrix(
      d$x, backingfile = name, descriptorfile = paste0(name, ".desc"), backingpath = tempdir()
    )
  )
}

# The peer solves the lasso of each column at the lambda that lariat gives it.
nodewise_data <- function() {
  d <- simulated(200, 2000)()
  internal <- asNamespace("lariat")
  z <- scale(d$x) / sqrt(199)
  share <- internal$nodewise_share(200, 2000)
  found <- internal$core_nodewise(z, 1:2000, integer(), share, z, internal$runtime_settings())
  c(d, list(z = z, lambda = found$lambda / 200, cv = withr::with_seed(1, lariat::cv.glmnet(d$x, d$y))))
}
nodewise_call <- quote(if (is_peer) {
  vapply(seq_along(lambda), function(j) {
    residual <- z[, j] - stats::predict(f(z[, -j], z[, j], lambda = lambda[j], standardize = FALSE), z[, -j])
    sqrt(sum(residual^2)) / sum(residual * x[, j])
  }, 0)
} else {
  with(list(found = f(cv, x = x, y = y)), found$std.error / attr(found, "sigma"))
})

stability_call <- seeded(quote(if (is_peer) {
  f(x, y, fitfun = stabs::glmnet.lasso, cutoff = 0.75, PFER = 1, assumption = "none", papply = lapply)$max
} else {
  f(lariat::glmnet(x, y), cutoff = 0.75, false_positives = 1, x = x, y = y)$frequency
}))

# Ten folds of 3 mixtures by 20 penalties. The result is the smallest root mean squared error.
tuning_data <- function(p, n = 1000) {
  function() c(simulated(n, p)(), list(lambda = 10^seq(0, -2.5, length.out = 20), alpha = 1:3 / 3))
}
caret_call <- seeded(quote(min(caret::train(
  x, y, if (is_peer) "glmnet" else f("glmnet"),
  tuneGrid = expand.grid(alpha = alpha, lambda = lambda), trControl = caret::trainControl("cv")
)$results$RMSE)))
# The workers start, and load their packages, before the timing.
with_workers <- function(data) {
  function() {
    workers <- parallel::makeCluster(2)
    parallel::clusterCall(workers, function() lapply(c("caret", "glmnet", "lariat"), loadNamespace))
    c(data(), list(workers = workers))
  }
}
socket_call <- bquote({
  parallel::clusterCall(workers, options, lariat.threads = getOption("lariat.threads"))
  doParallel::registerDoParallel(workers)
  error <- .(caret_call)
  foreach::registerDoSEQ()
  error
})
tune_call <- seeded(quote({
  model <- parsnip::linear_reg(
    penalty = tune::tune(), mixture = tune::tune(), engine = if (is_peer) "glmnet" else "lariat"
  )
  grid <- expand.grid(penalty = lambda, mixture = alpha)
  scores <- tune::collect_metrics(tune::tune_grid(model, y ~ ., rsample::vfold_cv(data.frame(y, x)), grid = grid))
  min(scores$mean[scores$.metric == "rmse"])
}))

bench_rows <- Filter(Negate(is.null), list(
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
  path_row("sparse lasso 10000 x 50000", sparse_wide, area = "glm"),
  family_row("sparse binomial 10000 x 50000", sparse_wide, "binomial"),
  path_row("sparse lasso 100000 x 5000", sparse_tall, area = "glm"),
  path_row("sparse lasso 50000 x 3360, indicators", indicators, area = "glm"),
  family_row("sparse binomial 50000 x 3360, indicators", indicators, "binomial"),
  path_row("sparse lasso 50000 x 3330, nested factors", nested, area = "glm"),
  path_row("sparse lasso 20000 x 2500, near copies", near_copies, area = "glm"),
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
  bench_row(
    "selection", "regsubsets 1000 x 56, all sizes", "lmSubsets::lmSubsets", many_subsets,
    quote(if (is_peer) f(x, y) else f(x, y, nvmax = 56, really.big = TRUE)), subset_gap, "regsubsets"
  ),
  step_row("stepwise lm 2000 x 80", simulated(2000, 80, k = 10), quote(lm(y ~ ., data))),
  step_row("stepwise logistic 2000 x 30", simulated(2000, 30, k = 10), quote(glm(y > 0 ~ ., binomial, data))),
  adjust_row("p_adjust, BH, 10 million", 1e7, "BH"),
  adjust_row("p_adjust, Hommel, 10000", 1e4, "hommel"),
  bench_row(
    "inference", "debiased lasso 200 x 2000", "glmnet::glmnet", nodewise_data, nodewise_call, relative_gap, "inference"
  ),
  bench_row(
    "inference", "stability selection 200 x 2000", "stabs::stabsel", simulated(200, 2000), stability_call,
    quote(max(abs(fit - other))), "stability"
  ),
  bench_row(
    "tuning", "caret, 1000 x 1000", "glmnet::glmnet", tuning_data(1000), caret_call, relative_gap, "caret_model"
  ),
  bench_row(
    "tuning", "caret, 20000 x 300, two socket workers", "glmnet::glmnet", with_workers(tuning_data(300, 20000)),
    socket_call, relative_gap, "caret_model"
  ),
  if (nzchar(system.file(package = "tune"))) {
    bench_row(
      "tuning", "tidymodels, 1000 x 100", "glmnet::glmnet", tuning_data(100), tune_call, relative_gap, "engine_fit"
    )
  },
  concave_row("MCP 200 x 20000", wide, "gaussian"),
  concave_row("MCP 10000 x 200", simulated(10000, 200), "gaussian"),
  concave_row("logistic MCP 200 x 20000", wide, "binomial"),
  concave_row("logistic MCP 10000 x 200", simulated(10000, 200), "binomial"),
  bench_row(
    "structured", "group lasso 500 x 5000", "gglasso::gglasso", grouped, quote(f(x, y, group)), group_violation
  ),
  penalised_row("grpreg, group lasso 500 x 5000", "grpreg::grpreg", grouped, quote(f(x, y, group))),
  penalised_row("grpreg, group MCP 500 x 5000", "grpreg::grpreg", grouped, quote(f(x, y, group, "grMCP"))),
  penalised_row("Huber lasso 200 x 5000", "hqreg::hqreg", with_outliers(200, 5000), quote(f(x, y))),
  penalised_row("Huber lasso 5000 x 200", "hqreg::hqreg", with_outliers(5000, 200), quote(f(x, y))),
  penalised_row("quantile lasso 200 x 5000", "hqreg::hqreg", with_outliers(200, 5000), quote(f(x, y, "quantile"))),
  bench_row(
    "penalised", "quantile lasso 1000 x 100", "quantreg::rq.fit.lasso", quantile_data, quantile_call,
    quantile_violation, "hqreg"
  ),
  sparse_group_row("sparse-group lasso 500 x 5000", "gaussian"),
  sparse_group_row("logistic sparse-group lasso 500 x 5000", "binomial"),
  bench_row(
    "penalised", "Tweedie lasso on motor claims", "glmnet::glmnet", claims, tweedie_call, tweedie_violation, "lariat"
  ),
  if (nzchar(system.file(package = "adelie"))) {
    bench_row(
      "structured", "group lasso 500 x 5000, given lambdas", "adelie::grpnet", with_lambdas, adelie_call,
      adelie_violation, "gglasso"
    )
  },
  bench_row(
    "fused", "fused lasso 500 x 200", "genlasso::fusedlasso1d", ordered,
    quote(if (is_peer) f(y, X = x, minlam = 500 * min(lambda)) else f(x, y, 0, lambda)), fused_gap, "fused_lasso"
  ),
  bench_row(
    "fused", "denoising 2000 values", "genlasso::fusedlasso1d", signal,
    quote(if (is_peer) f(y, minlam = 2000 * min(lambda)) else f(y, lambda2 = lambda)), fused_gap, "fused_lasso"
  ),
  mixed_row("mixed model, 100000 rows, 2000 x 200 levels", crossed),
  mixed_row("InstEval, random intercepts", ratings(y ~ service + (1 | s) + (1 | d) + (1 | dept))),
  mixed_row("InstEval, random slopes", ratings(y ~ service + (1 | s) + (1 | d) + (service | dept))),
  bench_row(
    "correlated", "PGEE on yeastG1, AR-1", "geeVerse::PGEE", yeast,
    quote(f(y ~ . - id, id = id, data = data, corstr = "AR-1", lambda = 0.14, pindex = 1:2, tol = 1e-6)),
    quote(max(abs(fit$coefficients - other$coefficients)) / max(abs(fit$coefficients)))
  ),
  bench_row(
    "file", "file-backed lasso 1000 x 100000", "biglasso::biglasso", file_backed,
    quote(if (is_peer) f(big, y) else f(big, y, lambda.min.ratio = 0.05)), with_intercept_violation, "glmnet"
  )
))

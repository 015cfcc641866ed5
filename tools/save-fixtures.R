# Saves one object of each kind from the installed lariat, with its table from tidy(), so that the tests
# can show that later versions still read them. Run it before changing the saved format:
#   Rscript tools/save-fixtures.R tests/testthat/fixtures/NAME.rds
library(lariat)
set.seed(1)
x <- matrix(rnorm(120), 40, dimnames = list(NULL, c("a", "b", "c")))
y <- x[, 1] - x[, 2] + rnorm(40)
frame <- data.frame(y, x, id = rep(1:10, 4))
counts <- rpois(40, exp(x[, 1]))
classes <- cut(y, quantile(y, 0:3 / 3), c("low", "middle", "high"), include.lowest = TRUE)
times <- survival::Surv(rexp(40, exp(x[, 1])), rep(c(1, 1, 1, 0), 10))
lambda <- c(0.1, 0.02)
coded <- data.frame(frame, g = rep(c("u", "v", "w", "v"), each = 10), time = times[, 1], dead = times[, 2])
curved <- y ~ poly(a, 2) + splines::ns(b, 2) + g
fits <- list(
  model = lariat(x, y, nlambda = 4, folds = make_folds(40, k = 3, groups = frame$id)),
  grouped_model = lariat(survival::Surv(time, dead) ~ a + g, coded, penalty = "mcp", groups = "terms", nlambda = 4),
  path = glmnet(x, y, nlambda = 4), sparse = glmnet(Matrix::Matrix(x, sparse = TRUE), y, nlambda = 4),
  cv = cv.glmnet(x, y, nlambda = 4), relaxed = cv.glmnet(x, y, nlambda = 4, relax = TRUE),
  binomial = glmnet(x, y > 0, "binomial", lambda = lambda), poisson = glmnet(x, counts, "poisson", lambda = lambda),
  multinomial = glmnet(x, classes, "multinomial", lambda = lambda), cox = glmnet(x, times, "cox", lambda = lambda),
  ordinal = glmnet(x, classes, "ordinal", lambda = lambda), negbin = glmnet(x, counts, "negbin", lambda = lambda),
  mgaussian = glmnet(x, cbind(y, counts), "mgaussian", lambda = lambda),
  probit = glmnet(x, y > 0, binomial("probit"), lambda = lambda),
  lars = lars(x, y), enet = enet(x, y, lambda = 1), ridge = lm.ridge(y ~ a + b, frame, lambda = 1:2),
  pls = plsr(y ~ a + b + c, data = frame, ncomp = 2), spls = spls(x, y, K = 2, eta = 0.5), subsets = regsubsets(x, y),
  group = cv.gglasso(x, y, c(1, 1, 2), nlambda = 4), adaptive = adaptive_lasso(x, y, nlambda = 4),
  fused = fused_lasso(x, y, 0.1, lambda), bridge = bridge(x, y, 1.5, lambda), sbite = sbite(x, y, lambda = 2:1),
  transductive = transductive(x, y, x[1:9, ], nlambda = 3),
  imputed = mi_lasso(y ~ a + b, list(frame, frame), nlambda = 3),
  mixed = mixed_lasso(y ~ a + b + c + (1 | id), frame, lambda), plain_mixed = mixed_lasso(y ~ a + (1 | id), frame, 0),
  gee = PGEE(y ~ a + b + c, id, frame, corstr = "exchangeable", scale.fix = FALSE, lambda = 0.2),
  cv_gee = CVfit(y ~ a + b + c, id, frame, lambda.vec = lambda),
  concave = cv.ncvreg(x, y, nlambda = 4), groups = cv.grpreg(x, y, c(1, 1, 2), nlambda = 4),
  robust = cv.hqreg(x, y, nlambda = 4), curved = glmnet(curved, coded, lambda = lambda),
  curved_lars = lars(curved, coded), curved_mixed = mixed_lasso(y ~ poly(a, 2) + g + (b | id), coded, 0),
  strata = glmnet(survival::Surv(time, dead) ~ poly(a, 2) + strata(g), coded, family = "cox", lambda = lambda)
)
saved <- list(
  data = mget(c("x", "y", "frame", "counts", "classes", "times", "lambda", "coded", "curved")), fits = fits,
  tables = lapply(fits, function(fit) as.data.frame(generics::tidy(fit))),
  summary = crossprods(x, y, foldid = rep(1:4, 10))
)
saveRDS(saved, commandArgs(trailingOnly = TRUE), compress = "xz")

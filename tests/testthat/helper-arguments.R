# The tables and tools of test-arguments.R. A key is "function:argument", "generic:argument" or "argument", and the
# first of these that a table has applies. Every expression is evaluated in argument_data().

# A fit of each class, under the name of that class.
argument_fits <- alist(
  path = glmnet(y ~ ., frame, nlambda = 8), cv = cv.glmnet(y ~ ., frame, nlambda = 20, nfolds = 3), fit = path,
  model = lariat(y ~ ., frame, nlambda = 20, folds = 3), tuned = cv,
  classifier = lariat(factor(yes) ~ ., cbind(frame[-1], yes), nlambda = 9, folds = 3),
  glmnet = path, cv.glmnet = cv, relaxed = glmnet(x, y, nlambda = 8, relax = TRUE),
  logistic = glmnet(x, yes, "binomial", nlambda = 5), cox = glmnet(x, times, "cox", nlambda = 5),
  cv_cox = cv.glmnet(x, times, family = "cox", nlambda = 20, nfolds = 3),
  by_formula = glmnet(y > 3 ~ ., frame, family = "binomial", nlambda = 5),
  nonconvex = ncvreg(cbind(x, x + x2 / 9), y), concave = ncvreg(x, y, nlambda = 8), penalised = concave,
  cv_concave = cv.ncvreg(x, y, nlambda = 8, nfolds = 3), cv_penalised = cv_concave,
  grpreg = grpreg(x, y, nlambda = 8), robust = hqreg(x, y, nlambda = 8),
  cv_robust = cv.hqreg(x, y, nlambda = 8, nfolds = 3),
  group = gglasso(x, yes, c(1, 1, 2, 2, 3), "logit", nlambda = 8), lars = lars(y ~ ., frame), knots = lars,
  enet = enet(x, y, 0.5), cv_knots = cv.lars(y ~ ., frame, 3, plot.it = FALSE),
  ridge = lm.ridge(y ~ ., frame, lambda = 0:3),
  mvr = plsr(y ~ ., 3, data = frame, validation = "LOO", jackknife = TRUE), errors = RMSEP(mvr),
  mvr2 = pcr(cbind(mpg, hp) ~ ., 4, data = mtcars, validation = "LOO", jackknife = TRUE, scale = TRUE),
  scores = scores(mvr), loadings = loadings(mvr), jacktest = jack.test(mvr),
  spls = spls(cbind(y, cos(y)) ~ ., frame, 2, 0.3),
  cv_spls = cv.spls(y ~ ., frame, 3, 1:2, c(0.2, 0.5), plot.it = FALSE), splsda = splsda(x, yes, 2, 0.3),
  intervals = ci.spls(spls, B = 5), spca = spca(x, 2, c(1, 1)), subsets = regsubsets(y ~ ., frame, nbest = 2),
  subsets_summary = summary(subsets), grid = bridge(y ~ ., frame, nlambda = 5),
  fused = fused_lasso(x, y, nlambda = 3), sbite = sbite(x, y, lambda = "sure", nlambda = 5),
  gauss = gauss_lasso(x, y, nlambda = 8, nfolds = 3),
  gee = PGEE(round(abs(y)) ~ x1 + x2, id, panel, family = poisson(), lambda = 0.01), gee_summary = summary(gee),
  cv_gee = CVfit(y ~ x1 + x2, id, panel, fold = 3, lambda.vec = 1:2 / 10),
  mixed = mixed_lasso(y ~ x1 + x2 + (1 | id), panel, lambda = c(9, 0.3, 0)),
  plain_mixed = mixed_lasso(y ~ x1 + x2 + (1 | id), panel, lambda = 0), lm = lm(y ~ ., frame),
  levels = fuse(y), component_diagnosis = diagnose(mvr),
  diagnosis = diagnose(lm), means = compare_means(weight ~ feed, chickwts), validation = cross_validate(path, 3),
  inference = inference(cv), stability = stability(path, pairs = 5), tests = multi_test(x, yes),
  linear_test = linear_test(lm, c("x1", "x2")), comparison = compare_peer(path),
  engine = engine_fit(x, y, lambda = 0.1), crossprods = crossprods(x, y), folds_made = make_folds(36),
  shards = shards(1:2, function(k) frame), path_summary = summary(path), concave_summary = summary(concave, 0.1),
  cv_concave_summary = summary(cv_concave), confusion = confusion.glmnet(logistic, x, yes, s = 0.1),
  posterior = confint(ridge, s = 1), steps = stepAIC(lm, trace = 0)$anova, msc = msc(x), stdized = stdize(x),
  strata = stratifySurv(times, folds), refit = as_lm(path, 0.1),
  curves = predict(ncvsurv(x, times), x, "survival", 0.1),
  SL.lariat = SL.lariat(y, frame[-1], frame[-1], gaussian(), nfolds = 3, nlambda = 5)[["fit"]]
)

# The data and the fits, which are made when first used. `d` and `other` come from toy_data().
argument_data <- function(d, other, times) {
  env <- list2env(list(
    x = d$x, y = d$y, x2 = other$x, y2 = d$y + 2 * sin(1:36), w = rep(c(1, 3, 2, 6), 9), id = rep(1:9, 4),
    yes = as.numeric(d$y + 2 * sin(1:36) > 3), times = times, folds = rep(1:3, each = 12),
    frame = data.frame(y = d$y, d$x), gappy = data.frame(y = replace(d$y, 2, NA), d$x),
    ys = cbind(a = d$y, b = cos(1:36))
  ), parent = environment(argument_data))
  env$panel <- data.frame(env$gappy, id = env$id, wave = rep(c(2, 4, 1, 3), each = 9))
  env$panel$y <- env$panel$y + env$id
  env$coded <- function(g) {
    Matrix::sparse.model.matrix(~ g - 1, model.frame(~g, list(g = factor(g)), na.action = na.pass))
  }
  fits <- argument_fits
  for (name in names(fits)) do.call(delayedAssign, list(paste0(".", name), dotted(fits[[name]], names(fits)), env, env))
  env
}

# The fits are stored as `.lars` and so on, which keeps them apart from the functions that make them.
dotted <- function(code, names) {
  if (is.call(code)) code[-1] <- lapply(code[-1], dotted, names)
  if (is.name(code) && as.character(code) %in% names) as.name(paste0(".", code)) else code
}

for_each <- function(keys, value) stats::setNames(rep(list(value), length(keys)), keys)
words <- function(...) unlist(strsplit(c(...), " "))

members <- function(generics, classes) c(outer(words(generics), words(classes), paste, sep = ".lariat_"))
uses <- function(functions, arguments) c(outer(words(functions), words(arguments), paste, sep = ":"))

# The arguments of a valid call. A method's object is added to them.
base_calls <- c(
  for_each(words("glmnet gglasso bridge fused_lasso"), alist(x = x, y = y, nlambda = 5)),
  for_each(words("cv.glmnet cv.gglasso adaptive_lasso gauss_lasso"), alist(x = x, y = y, nlambda = 5, nfolds = 3)),
  for_each(words("ncvreg grpreg hqreg"), alist(X = x, y = y, nlambda = 5)),
  for_each(words("cv.ncvreg cv.grpreg cv.hqreg"), alist(X = x, y = y, nlambda = 5, nfolds = 3)),
  for_each(words("lars enet regsubsets leaps crossprods bigGlm"), alist(x = x, y = y)),
  for_each(words("mvr plsr pcr cppls nipals nipalspcr"), alist(formula = y ~ ., ncomp = 2, data = gappy)),
  for_each(
    paste0(words("kernelpls widekernelpls simpls oscorespls svdpc cppls nipals nipalspc"), ".fit"),
    alist(X = x, Y = ys, ncomp = 2)
  ),
  for_each(words(
    "MSEP RMSEP R2 mvrValstats coefplot corrplot loadingplot scoreplot predplot validationplot crossval explvar scores",
    "compnames prednames respnames loading.weights Yloadings Yscores jack.test var.jack selectNcomp"
  ), alist(object = .mvr)),
  for_each(words("criteria compare_peer kkt sure"), alist(fit = .path)),
  for_each(words("assess.glmnet confusion.glmnet roc.glmnet"), alist(object = .logistic, newx = x, newy = yes)),
  for_each(members("as_lm selected", "knots mvr spls cv_spls subsets"), alist(s = 1)),
  for_each(c(members("as_lm selected", "gee cv_gee"), "selected.lariat_stability", "selected.lm"), list()),
  for_each(words("caret_model glmnet.control glmnet.measures pls.options"), list()),
  lapply(alist(
    fuse = c(x = y), monotone = c(x = y), makepredictcall.lariat_levels = c(call = quote(fuse(y))),
    lariat = c(x = x, y = y, nlambda = 5, folds = 3), grpsurv = c(X = x, y = times, nlambda = 5),
    cv.grpsurv = c(X = x, y = times, nlambda = 5, nfolds = 3),
    as_lm = c(fit = .path, s = 0.3), selected = c(fit = .path, s = 0.3), diagnose = c(fit = .path, s = 0.3),
    ncvsurv = c(X = x, y = times, nlambda = 5), cv.ncvsurv = c(X = x, y = times, nlambda = 5, nfolds = 3),
    cv.lars = c(x = x, y = y, K = 3), cv.enet = c(x = x, y = y, K = 3, lambda = 0.1, s = 1:4 / 4, mode = "fraction"),
    spls = c(x = x, y = y, K = 2, eta = 0.3), cv.spls = c(x = x, y = y, fold = 3, K = 2, eta = 0.3),
    splsda = c(x = x, y = yes, K = 2, eta = 0.3), sbite = c(x = x, y = y, draws = 200),
    transductive = c(x = x, y = y, unlabelled = frame[1:9, -1], nlambda = 3),
    lasso_test = c(x = x, y = cos(y), draws = 200),
    convert_lambda = c(lambda = 1, from = "glmnet", to = "lm.ridge", x = x, y = y),
    lm.ridge = c(formula = y ~ ., data = gappy, lambda = 1), multi_test = c(x = x, y = yes),
    mi_lasso = c(x = list(x, x2), y = y, nlambda = 3, nfolds = 3), stepwise = c(object = .lm),
    stepAIC = c(object = .lm),
    mixed_lasso = c(formula = y ~ x1 + x2 + (1 | id), data = panel, nlambda = 3),
    PGEE = c(formula = y ~ x1 + x2 + x5, id = id, data = panel, lambda = 0.3),
    CVfit = c(formula = y ~ x1 + x2 + x5, id = id, data = panel, fold = 3, lambda.vec = 0.3),
    compare_means = c(formula = y ~ factor(wave), data = panel), ci.spls = c(object = .spls, B = 5),
    correct.spls = c(object = .intervals), coefplot.spls = c(object = .spls), Cindex = c(pred = y, y = times),
    coxgrad = c(eta = y, y = times, w = w), coxnet.deviance = c(pred = y, y = times, weights = w),
    cross_validate = c(fit = .path, folds = 3), cv.folds = c(n = 12), cvsegments = c(N = 36, k = 3),
    fac2seg = c(fac = factor(id)), inference = c(fit = .cv), lambda_quantile = c(x = x, draws = 200),
    lasso_power = c(m = 3, p = 20), linear_test = c(fit = .lm, constraints = "x1"), make_folds = c(n = 36),
    makeX = c(train = gappy), prepareX = c(df = gappy), msc = c(X = x), stdize = c(x = x), rmult = c(p = abs(x)),
    na.replace = c(x = as.matrix(gappy)), p_adjust = c(p = 1:4 / 50), plotCVLars = c(cv.lars.object = .cv_knots),
    na_sparse_fix = c(x = coded(c("u", NA, "v")), dfnames = "g"),
    relax.glmnet = c(fit = .path, x = x, y = y), shards = c(sources = 1:2, read = function(k) iris),
    SL.lariat = c(Y = y, X = frame[-1], newX = frame[-1], family = gaussian(), nfolds = 3, nlambda = 9),
    screen.lariat = c(Y = y, X = frame[-1], family = gaussian(), nfolds = 3, nlambda = 9),
    spca = c(x = x, K = 2, para = c(1, 1), max.iter = 4), stability = c(fit = .path, pairs = 5),
    stratifySurv = c(y = times),
    engine_fit = c(x = x, y = y, lambda = 0.1), summary.lariat_concave = c(lambda = 0.1),
    coef.lariat_subsets = c(id = 1), vcov.lariat_subsets = c(id = 1), confint.lariat_ridge = c(s = 1),
    vcov.lariat_ridge = c(s = 1), coef.lars = c(s = 1), as_lm.lariat_mixed = c(s = 0), selected.lariat_mixed = c(s = 0),
    `[` = c(1:3), `[.lariat_strata` = c(i = 1:3), `+` = c(e2 = .crossprods), update = c(evaluate = TRUE),
    predict = c(x), predict.lariat_gee = c(newdata = frame), predict.lariat_cv_gee = c(newdata = frame),
    predict.lariat_mixed = c(newdata = panel), predict.SL.lariat = c(newdata = frame[-1]),
    makepredictcall = c(call = quote(msc(x))), makepredictcall.lariat_stdized = c(call = quote(stdize(x)))
  ), function(code) as.list(code)[-1])
)

# The objects of the methods for which the usual one of the class will not do.
method_objects <- alist(
  survfit.lariat_path = .cox, survfit.lariat_cv = .cv_cox, anova.lariat_mixed = .plain_mixed,
  survfit.lariat_tuned = .cv_cox, survfit.lariat_cv_penalised = cv.ncvsurv(x, times, nlambda = 8, nfolds = 3),
  survfit.lariat_model = lariat(x, times, nlambda = 20, folds = 3), predict.lariat_model = .classifier,
  vcov.lariat_mixed = .plain_mixed, tidy.lariat_mixed = .plain_mixed, plot.lariat_errors = RMSEP(.mvr2),
  kkt.glmnet = glmnet::glmnet(x, y), kkt.cv.glmnet = glmnet::cv.glmnet(x, y, nfolds = 3),
  print.lariat_folds = .folds_made, coef.lariat_mvr = .mvr2, plot.lariat_concave = .nonconvex,
  plot.lariat_lars = lars(x, y, max.steps = 3), residuals.lariat_fit = .logistic,
  residuals.lariat_path = .logistic, augment.lariat_fit = .by_formula, augment.lariat_path = .by_formula
)

# Other values, where no rule gives them. Alternatives are in either(), and one of them has to matter.
# `.base` is the value in the base call.
other_values <- alist(
  x = x2, X = x2, y = rev(.base), Y = y2, formula = y ~ x1 + x3, data = .base[-(3:5), ], subset = 4:33,
  na.action = either(na.exclude, na.pass), weights = w, wt = w, w = rev(w), obsWeights = w, offset = sin(1:36),
  foldid = folds, fold.id = folds, fold = either(folds, 4), lambda = either(c(0.4, 0.2), 0.4), s = either(0.3, 2, 1, 0),
  newx = x2, newX = frame[1:5, -1], newdata = either(panel[3:9, ], frame[3:9, ], x2), newy = rev(yes), newoffset = w,
  seed = 5, object = either(.mvr2, update(.mvr, . ~ x5, ncomp = 1), spls(x2, ys, 2, 0.3), glmnet(x2, yes, "binomial")),
  fit = glmnet(x2, y, nlambda = 8), ncomp = either(1, 3), comps = 2:3, which = either(2, "train"),
  family = either("poisson", "binomial", poisson()), penalty.factor = c(3, 1, 0, 1, 2), exclude = 1, dfmax = 1,
  pmax = 1, gmax = 1, lower.limits = -0.1, upper.limits = 0.1, lambda.min.ratio = 0.3, lambda.min = 0.3,
  lambda.factor = 0.3, control = list(dfmax = 1), gamma = either(0.5, 8), alpha = either(0.5, 0.01),
  group = c(1, 1, 2, 2, 3), pf = 5:1, group.multiplier = 5:1, weight = diag(w), clusters = 2, sigma = 3, sigma2 = 3,
  digits = either(1, 7), most = 2, labels = either("names", "numbers", letters[1:6]), legendpos = "top",
  legend.loc = "top", legend = "top", nCols = either(1, 3), nRows = either(2, 3), main = "Title", col = 2, parm = 2,
  level = 0.5, conf.level = 0.5, id = either(2, rep(1:12, 3)), max.steps = 2, maxit = 1, max.iter = 1, maxiter = 1,
  maxstep = 1, eps = 0.5, thresh = 0.1, tol = 0.5, eps.conv = 0.5, trace.it = 1, estimate = "train",
  intercept = either(FALSE, TRUE), returnX = either(TRUE, FALSE), cluster = 2, index = 1:3 / 3, mode = "step",
  Y.add = cos(1:36), length.seg = 6, segments = 4, force.in = 5, force.out = 1, nvmax = 2, names = letters[1:5],
  nested = FALSE, df = 20, contrasts = list(), Gram = diag(5), pindex = 4, waves = wave, corstr = "exchangeable",
  Mv = 2, R = diag(4), beta_int = 1:4, scope = list(lower = ~x5), keep = either(TRUE, function(fit, aic) aic),
  steps = 0, scale = either(TRUE, 9, "Cp", FALSE), terms = 1:2, adjust = "BH", cutoff = 0.9, false_positives = 0.5,
  q = either(2, 0.8), lambda1 = 0.2, lambda2 = 0.2, first_lambda = 0.5, unlabelled = frame[10:20, -1],
  from = "textbook", to = "textbook", select = "simpls", cox.ties = "efron", type.gaussian = "naive", pred = y2,
  eta = either(0.8, y2), beta = 1:5, strata = folds, stratify = either(TRUE, folds), groups = id, k = either(4, 40),
  n = 48, N = 48, nrep = 2, m = either(1, 1:6), p = either(10, 1:3 / 9), fac = factor(folds), constraints = "x2",
  train = frame, test = frame, reference = x[1, ], para = c(5, 9), K = either(1, 4), sources = 1:3,
  read = function(k) iris[-1, ], levels = list(Species = letters), maxp = 1,
  penalty = either(0.5, "lasso", "SCAD", "grSCAD"), formula. = . ~ . - x1, type = either("response", "pearson"),
  type.residuals = "pearson", number = 2, yvar = 2, xvar = either(1, "lambda", "step", "dev"), radii = 0.3,
  ylimit = c(-9, 9), nwin = c(1, 2), plot.var = 2, plot.fix = "x", row.names = letters[1:8],
  log.l = either(TRUE, FALSE), label = either(TRUE, FALSE), loss = either("mae", "hsvm", "wls"),
  threshold = either(1.2, 99), newstrata = folds, i = 2:5, j = 1, e2 = crossprods(x2, y), call = quote(log(x)),
  sign.lambda = -1, lambda.vec = 0.1, dfnames = "h", minscreen = 5, method = "simpls", lower = 0.1, upper = 0.9,
  cv.lars.object = cv.lars(x, y2, 3, plot.it = FALSE), `prepareX:df` = frame, `rmult:p` = abs(x2), exact = TRUE,
  `mixed_lasso:formula` = y ~ x1 + (1 | id), `compare_means:formula` = y ~ factor(id), `mi_lasso:x` = list(x2, x2),
  `mixed_lasso:penalty.factor` = c(1, 5), `ci.spls:fit` = "kernelpls", `spls:fit` = "kernelpls",
  `cv.spls:fit` = "kernelpls", `linear_test:fit` = lm(y2 ~ ., frame), `correct.spls:object` = ci.spls(.spls, 0.5, 5),
  `stepAIC:object` = lm(y2 ~ x), `stepwise:object` = lm(y2 ~ x), `na.replace:x` = x, `multi_test:method` = "holm",
  `kkt:y` = y2, standardize = FALSE, normalize = FALSE, center = FALSE, jackknife = TRUE, prune = TRUE,
  validation = "CV", segment.type = "interleaved", type.measure = "mae", repeats = 2, tau = 0.2, criterion = "BIC",
  p_in = 0.01, `stepwise:test` = "F", `cv.hqreg:method` = "ls", `pcr:method` = "nipalspc", `cv.enet:mode` = "norm",
  `plot.lariat_fused:s` = .fused$settings$grid[1, ], `na_sparse_fix:x` = coded(c(NA, "u", "v")),
  `relax.glmnet:fit` = glmnet(x, y, nlambda = 3), `screen.lariat:Y` = x[, 5],
  `mi_lasso:data` = list(frame[-1, ], frame[-1, ]), `stability:false_positives` = 2, `convert_lambda:y` = y2,
  `CVfit:corstr` = "AR-1", `lm.ridge:contrasts` = list(g = "contr.sum"), `coxnet.deviance:weights` = rev(w),
  `terms:data` = frame[1:9, ], `augment:data` = either(cbind(frame, more = 1), panel),
  `convert_lambda:formula` = y^2 ~ ., nlambda = 4, `as_lm:s` = either(0, 0.3, 2, 1), `selected:s` = either(0, 2, 9),
  `plot.lariat_lars:eps` = 5, `splsda:select` = "pls2", `crossval:trace` = TRUE, `spls:eps` = either(1e9, 1e-12),
  `fitted.lariat_mixed:s` = 9, `augment.lariat_mixed:s` = 9, `residuals.lariat_mixed:s` = 9,
  `predict.lariat_cv_concave:type` = "nvars", `selectNcomp:nperm` = either(1, 2, 3, 4),
  `biplot:var.axes` = FALSE, `corrplot:labels` = "numbers",
  vcov = "robust", `inference:cluster` = id, `cross_validate:measure` = "mae", `cross_validate:times` = 1,
  `predict.lariat_model:times` = 1, `plot.lariat_model:terms` = 1, `mi_lasso:family` = "binomial",
  within = 0.9, power = 1.2, bins = 3, `lariat:id` = id, `fuse:levels` = 0, `monotone:levels` = 0,
  `selected:groups` = TRUE, `stability:groups` = TRUE, `fuse:x` = y2, `monotone:x` = y2,
  initial = 20, horizon = 4, gap = 1, concavity = 5, force = "x5", `lariat:folds` = 4,
  `lariat:groups` = c(1, 1, 2, 2, 3), `lariat:measure` = "mae", relax = TRUE, delta = 3, `lariat:family` = "huber",
  `lariat:penalty` = "mcp", `predict.lariat_model:type` = "link", `plot.lariat_model:type` = "path",
  `screen.lariat:family` = poisson(), `summary.lariat_concave:which` = 3, `lm.ridge:x` = x2, `lm.ridge:y` = y2
)

# What must be added to the call, or with NULL taken from it, for an argument to have its use.
contexts <- c(
  for_each(uses("MSEP RMSEP R2 mvrValstats validationplot", "comps"), alist(estimate = "train")),
  for_each(uses("nipals nipalspcr", "validation"), alist(data = frame)),
  for_each(
    uses("selectNcomp", "method nperm"), alist(object = plsr(y ~ ., 5, data = frame, validation = "LOO"), alpha = 0.3)
  ),
  for_each(uses("gglasso", "eps"), alist(x = cbind(x, x + x2 / 9), group = rep(1:5, 2), y = yes, loss = "logit")),
  for_each(uses("glmnet", "thresh"), alist(x = cbind(x, x + x2 / 9), y = yes, family = "binomial")),
  for_each(
    uses("ncvreg grpreg", "eps"), alist(y = yes, family = "binomial", penalty = NULL, lambda.min = 0.1, eps = 1e-9)
  ),
  for_each(words("ncvreg:family grpreg:family gglasso:loss"), alist(y = yes)),
  list(`SL.lariat:family` = alist(Y = yes), `screen.lariat:family` = alist(Y = rank(y), X = data.frame(x, exp(x), x2))),
  for_each(words("PGEE:family CVfit:family"), alist(formula = round(abs(y)) ~ x1 + x2)),
  for_each(uses("PGEE CVfit", "corstr"), alist(scale.fix = FALSE)),
  for_each(words("PGEE:waves CVfit:waves"), alist(corstr = "AR-1", scale.fix = FALSE)),
  for_each(uses("glmnet cv.glmnet adaptive_lasso gauss_lasso", "dfmax control"), alist(nlambda = 20)),
  for_each(uses("coef predict", "exact"), alist(s = 0.33)),
  for_each(
    uses("coef.lariat_robust coef.lariat_cv_robust predict.lariat_robust predict.lariat_cv_robust", "exact"),
    alist(lambda = 0.2)
  ),
  for_each(uses("coef.lariat_lars coef.lariat_enet predict.lariat_lars predict.lariat_enet", "mode"), alist(s = 1)),
  for_each(uses("coef residuals", "drop"), alist(which = 2)),
  for_each(uses("coefplot predplot", "nCols nRows separate"), alist(object = .mvr2, ncomp = 1:2)),
  for_each(uses("coefplot loadingplot", "pretty.xlabels"), alist(labels = c(1, 2, 4, 8, 16))),
  for_each(uses("gglasso cv.gglasso", "prune"), alist(x = cbind(x, x2), group = rep(1:2, 5))),
  for_each(uses("stepwise", "data weights subset na.action family"), alist(object = round(abs(y)) ~ ., data = gappy)),
  for_each(uses("mi_lasso", "formula data"), alist(formula = y ~ ., data = list(frame, frame))),
  for_each(uses("convert_lambda", "alpha intercept"), alist(to = "textbook", alpha = 0)),
  list(`convert_lambda:standardize` = alist(to = "lars"), `hqreg:eps` = alist(eps = 1e-12)),
  for_each(uses("spls", "eps maxstep"), alist(y = x2, kappa = 0.2, eta = 0.6)),
  for_each(uses("coxnet.deviance", "x beta"), alist(pred = NULL, x = x, beta = 5:1)),
  for_each(uses("ncvreg ncvsurv grpreg grpsurv", "warn"), alist(max.iter = 1)),
  for_each(uses("ncvreg ncvsurv", "convex"), alist(X = cbind(x, x + x2 / 9), nlambda = 20)),
  for_each(uses("lm.ridge", "x y"), alist(formula = NULL, data = NULL, x = x, y = y)),
  for_each(words("predict.lariat_grid:type"), alist(object = mi_lasso(list(x), factor(yes), 0.1))),
  list(`predict.lariat_model:interval` = alist(object = .model), `mi_lasso:family` = alist(y = yes)),
  list(`tidy.lariat_validation:conf.level` = alist()),
  list(`stability:groups` = alist(fit = .group), `autoplot.lariat_mvr:plottype` = alist(object = .mvr2)),
  for_each(uses(members("selected", "fit path"), "groups"), alist(object = .group, s = 0.1)),
  list(`lariat:foldid` = alist(folds = NULL), `grpsurv:eps` = alist(X = cbind(x, x + x2 / 9), eps = 1e-9)),
  lapply(alist(
    `PGEE:Mv` = c(formula = x5 ~ x1, corstr = "stat_M_dep", Mv = 1, scale.fix = FALSE),
    `PGEE:R` = c(corstr = "fixed", R = 0.5 + diag(4) / 2),
    `gglasso:weight` = c(loss = "wls", weight = diag(36)), `cv.gglasso:weight` = c(loss = "wls", weight = diag(36)),
    `mvr:Y.add` = c(method = "cppls"), `spca:type` = c(x = cor(x)), `spca:trace` = c(eps.conv = 0, max.iter = 10),
    `stepwise:folds` = c(criterion = "CV"), `stepwise:y` = c(object = x, y = y), `tidy:conf.level` = c(conf.int = TRUE),
    `scores:estimate` = c(newdata = frame[1:3, ]), `summary.lariat_concave:which` = c(lambda = NULL, which = 5),
    `selected.lariat_knots:threshold` = c(s = 3), `kkt:x` = c(x = x, y = y), `corrplot:plotx` = c(ploty = TRUE),
    `[.lariat_strata:drop` = c(j = 1), `mixed_lasso:REML` = c(lambda = 0, nlambda = NULL),
    `multi_test:var_equal` = c(y = factor(yes)), `glmnet.control:factory` = c(fdev = 0),
    `lm.ridge:contrasts` = c(formula = y ~ x1 + g, data = cbind(frame, g = factor(folds))),
    `predict.lariat_mvr:na.action` = c(newdata = rbind(NA, frame)),
    `splsda:select` = c(y = factor(folds), eta = 0.6, K = 3),
    `plot.lariat_grpreg:legend` = c(legend.loc = "top"), `screen.lariat:Y` = c(minscreen = 1)
  ), function(code) as.list(code)[-1])
)

# The arguments that the help pages describe for the dots.
path_dots <- words("alpha nlambda lambda.min.ratio standardize intercept exclude penalty.factor lower.limits dfmax")
concave_dots <- words("penalty gamma alpha lambda.min nlambda lambda dfmax penalty.factor")
mvr_dots <- words("ncomp subset na.action scale center validation weights segments segment.type length.seg jackknife")
dot_arguments <- c(
  list(cv.glmnet = path_dots, engine_fit = words("alpha standardize intercept exclude penalty.factor lower.limits")),
  for_each(words("adaptive_lasso gauss_lasso"), c(path_dots, words("lambda nfolds type.measure keep repeats"))),
  for_each(words("cv.ncvreg cv.ncvsurv"), concave_dots),
  for_each(words("mvr plsr pcr cppls nipals nipalspcr"), mvr_dots),
  for_each(words("predict.lariat_cv coef.lariat_cv predict.lariat_relaxed coef.lariat_relaxed"), "exact"),
  for_each(
    words("assess.glmnet confusion.glmnet roc.glmnet diagnose coef.glmnet predict.glmnet coef.lars predict.lars"), "s"
  ),
  for_each(words("coef.relaxed predict.relaxed"), c("s", "gamma")),
  for_each(words("coef.lariat_cv_concave predict.lariat_cv_concave"), "lambda"),
  list(
    SL.lariat = words("standardize intercept exclude penalty.factor lower.limits"), glmnet = "maxp",
    bigGlm = words("weights offset intercept lower.limits upper.limits exclude"),
    RMSEP = words("estimate newdata ncomp"),
    lariat = words("nlambda lower.limits penalty.factor relax repeats stratify"), cv.grpsurv = words("penalty lambda"),
    cv.grpreg = words("penalty gamma alpha lambda.min nlambda lambda group.multiplier"),
    cv.hqreg = words("method gamma tau alpha nlambda lambda.min lambda penalty.factor"),
    cv.gglasso = words("nlambda lambda.factor pf dfmax intercept clusters prune"),
    cv.lars = words("normalize intercept"),
    cv.enet = words("normalize intercept"), CVfit = words("corstr penalty q"), splsda = "select",
    stepwise = "test", stepAIC = words("criterion p_in gamma"), plot = "main"
  )
)

# Arguments that change nothing and say nothing, and why.
exceptions <- unlist(c(
  for_each(
    c(
      "use.fallback", "type.logistic", "strictly.compatible", "nested", "use.start", "orthScores", "check.args", "path"
    ),
    "only a generic or a peer needs it, and its help says that it has no effect"
  ),
  for_each(
    c(
      uses("MSEP R2 mvrValstats", "se"), uses("oscorespls.fit widekernelpls.fit", "tol maxit"), "leaps:df",
      uses("cv.ncvreg cv.ncvsurv", "cluster trace"), uses("hqreg", "screen message"),
      uses("cv.grpreg cv.grpsurv", "trace"), "cv.hqreg:ncores", "lm.ridge:model", "as.data.frame:optional"
    ),
    "only a generic or a peer needs it, and its help says that it has no effect"
  ),
  for_each(
    c(
      uses(members("augment", "cv cv_knots cv_spls grid knots mixed mvr ridge subsets"), "type.predict type.residuals"),
      "augment.lariat_spls:type.predict",
      uses(members("residuals", "cv cv_knots cv_spls grid knots mixed ridge spls subsets"), "type")
    ),
    "the types coincide for least squares"
  ),
  for_each(uses(members("augment", "cv_gee"), "type.predict type.residuals"), "the types coincide for least squares"),
  for_each(uses("convert_lambda crossprods lasso_test leaps", "na.action"), "there are no values by row to pad"),
  for_each(
    uses("formula.lariat_refit terms.lariat_refit as.data.frame", "..."), "R's own functions pass their options"
  ),
  for_each(uses("print.lariat_jacktest print.lariat_steps", "..."), "they go to one of R's own methods"),
  for_each(uses(members("as_lm selected", "mvr ridge"), "s"), "every model has every variable"),
  list(`predict.SL.lariat:...` = "SuperLearner passes the same arguments to every learner"),
  list(`terms.lariat_refit:data` = "model.frame() passes it, and only recoded columns need it"),
  list(`regsubsets:really.big` = "it only allows a search that is too long for a test"),
  list(`convert_lambda:x` = "only its number of rows counts, unless there is no intercept"),
  list(parallel = "it changes only the speed")
))

# Valid values that a function refuses, and why. With "call" it refuses every call on that class.
refusals <- unlist(c(
  for_each(uses("AIC.lariat_gee BIC.lariat_gee logLik.lariat_gee", "call"), "a GEE has no likelihood"),
  for_each(uses("AIC.lariat_cv_gee BIC.lariat_cv_gee logLik.lariat_cv_gee", "call"), "a GEE has no likelihood"),
  for_each(uses(members("criteria", "gee cv_gee"), "call"), "a GEE has no likelihood"),
  for_each(uses(members("compare_peer", "gee cv_gee grid"), "call"), "there is no peer"),
  for_each(uses(members("kkt", "mvr spls cv_spls subsets"), "call"), "there is no penalised objective"),
  for_each(
    uses(members("as_lm selected deviance fitted augment residuals sigma", "gee cv_gee"), "s"), "there is one model"
  ),
  list(
    `sure.lariat_cv_penalised:call` = "Stein's estimates do not cover concave penalties",
    `selected.lariat_stability:s` = "there is one model", `adaptive_lasso:standardize` = "it always standardises",
    `augment.lariat_spls:type.residuals` = "there is one type", `spca:K` = "`para` has to change with it"
  ),
  for_each(uses(members("fitted augment residuals", "mixed"), "s"), "only the chosen model has its random effects"),
  list(`selected.lariat_stability:groups` = "stability() itself takes it"),
  for_each(uses("cppls nipals nipalspcr", "method"), "there is one algorithm")
))

# Every export and method, with its generic and class. The methods of generics that users cannot call are left out.
argument_targets <- function() {
  namespace <- asNamespace("lariat")
  exports <- sort(getNamespaceExports(namespace))
  methods <- getNamespaceInfo(namespace, "S3methods")
  private <- c(setdiff(ls(namespace), exports), "multi_predict", "predict_linear_pred")
  # parsnip may be missing, the default methods only refuse, and `$` and `[[` are R's own.
  skipped <- c("default", "lariat_rowless", "_lariat_engine")
  methods <- methods[!methods[, 1] %in% private & !methods[, 2] %in% skipped, ]
  targets <- Map(function(generic, class, method) {
    name <- paste(generic, class, sep = ".")
    list(name = name, generic = generic, class = class, f = namespace[[method]], own = method)
  }, methods[, 1], methods[, 2], methods[, 3])
  names(targets) <- vapply(targets, `[[`, "", "name")
  for (name in setdiff(exports, names(targets))) {
    generic <- sub("^(coef|predict|plot|print|summary)[.].*", "\\1", name)
    class <- if (generic != name) substring(name, nchar(generic) + 2)
    targets[[name]] <- list(name = name, generic = generic, class = class, f = namespace[[name]], own = name)
  }
  targets
}

keys_of <- function(target, argument = NULL) {
  owners <- unique(c(target$name, target$own, target$generic))
  if (is.null(argument)) owners else c(paste0(owners, ":", argument), argument)
}
key_in <- function(table, ...) c(intersect(keys_of(...), names(table)), NA)[1]
entry <- function(table, ...) if (!is.na(key_in(table, ...))) table[[key_in(table, ...)]]

# A result without the parts that only repeat the call or time it.
essence <- function(value) {
  if (is.environment(value) || isS4(value)) {
    return(if (!is.environment(value)) as.matrix(value))
  }
  if (is.language(value) || is.function(value)) {
    return(list(deparse(value), deparse(attr(value, "predvars"))))
  }
  notes <- attributes(value)
  if (is.list(value)) {
    value <- unclass(value)
    value <- lapply(value[!(names(value) %||% character(length(value))) %in% echoes], essence)
  }
  list(`attributes<-`(value, NULL), lapply(notes[setdiff(names(notes), c(echoes, "names"))], essence), names(value))
}
echoes <- c("call", "settings", "origin", "fit.time", "seconds", "time", "data_call")

# All that a user can see of a call.
outcome <- function(f, arguments, env) {
  said <- character()
  note <- function(condition) {
    said <<- c(said, conditionMessage(condition))
    invokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  grDevices::dev.control("inhibit")
  grDevices::dev.control("enable")
  # The record has only the last page, and not its layout.
  panels <- list()
  setHook("plot.new", function() panels <<- c(panels, list(graphics::par("fig"))))
  on.exit(setHook("plot.new", utils::head(getHook("plot.new"), -1), "replace"))
  set.seed(1)
  error <- value <- NULL
  capture <- function(code) c(utils::capture.output(out <- utils::capture.output(code), type = "message"), out)
  printed <- capture(invisible(tryCatch(
    value <- withCallingHandlers(eval(as.call(c(f, arguments)), env), warning = note, message = note),
    error = function(condition) error <<- conditionMessage(condition)
  )))
  if (inherits(value, "ggplot")) value <- list(value$data, value$guides[["guides"]] %||% value$guides)
  drawn <- lapply(grDevices::recordPlot()[[1]], function(step) as.list(step[[2]])[-1])
  list(error = error, said = said, seen = list(essence(value), printed, drawn, panels))
}

# The values to try, as expressions.
alternatives <- function(target, argument, call) {
  default <- tryCatch(eval(formals(target$f)[[argument]], baseenv()), error = function(condition) NULL)
  current <- if (argument %in% names(call)) call[[argument]] else default
  key <- key_in(other_values, target, argument)
  listed <- if (!is.na(key)) do.call(substitute, list(other_values[[key]], list(.base = call[[argument]])))
  listed <- if (is.call(listed) && listed[[1]] == "either") as.list(listed)[-1] else if (!is.null(listed)) list(listed)
  if (grepl(":", key)) {
    listed
  } else if (isTRUE(current) || isFALSE(current)) {
    list(!current)
  } else if (is.character(default) && length(default) > 1) {
    as.list(setdiff(default, current[1]))
  } else if (is.numeric(current) && length(current) == 1) {
    c(listed, if (current == round(current)) list(current + 1, current %/% 2) else list(current / 2))
  } else {
    listed
  }
}

# The call in which an argument is tried. Fitters that take both a matrix and a formula get what goes with it.
call_for <- function(target, argument, call) {
  takes <- names(formals(target$f))
  predictors <- intersect(c("x", "X"), names(call))
  if (length(predictors) == 1 && "formula" %in% takes) {
    if (argument %in% c("formula", "data", "subset", "na.action")) {
      data <- bquote(data.frame(y = .(call$y), rbind(NA, x[-1, ])))
      call <- c(call[setdiff(names(call), c(predictors, "y"))], formula = quote(y ~ .), data = data)
    }
    if (argument == "x") names(call)[names(call) == "X"] <- "x"
  }
  if (target$generic == "predict") {
    rows <- if (argument %in% c("newdata", "newx", "X")) argument else setdiff(takes[2], "...")
    if (length(rows) == 1) names(call)[names(call) == ""][-1] <- rows
  }
  context <- entry(contexts, target, argument)
  # A method's object comes first, without a name.
  if (!is.null(target$class) && "object" %in% names(context)) names(call)[1] <- "object"
  call[names(context)] <- context
  if (!is.null(target$class)) names(call)[1] <- ""
  Filter(Negate(is.null), call)
}

# What becomes of each argument of a function: "used", "ignored", or an error.
verdicts <- function(target, env) {
  call <- entry(base_calls, target)
  takes <- names(formals(target$f))
  if (!is.null(target$class)) {
    object <- method_objects[[target$name]] %||% as.name(paste0(".", sub("^lariat_", "", target$class)))
    utils::capture.output(withr::with_seed(1, invisible(eval(object, env))))
    # The call of an exported generic has an object of its own.
    call <- c(object, call[!(names(call) %||% character(length(call))) %in% takes[1]])
    names(call) <- names(call) %||% character(length(call))
    takes <- takes[-1]
  } else if (is.null(call)) {
    return(c(call = "has no base call"))
  }
  f <- if (target$name %in% getNamespaceExports("lariat")) as.name(target$name) else generic_of(target$generic)
  base <- outcome(f, call, env)
  if (!is.null(base$error)) {
    return(c(call = paste("fails:", base$error)))
  }
  judge <- function(argument) {
    own <- call_for(target, argument, call)
    before <- if (identical(own, call)) base else outcome(f, own, env)
    if (!is.null(before$error)) {
      return(paste("has a context that fails:", before$error))
    }
    found <- "has no other value"
    for (value in alternatives(target, argument, own)) {
      after <- outcome(f, `[<-`(own, argument, list(value)), env)
      if (is.null(after$error) && !identical(after, before)) {
        return("used")
      }
      if (found != "ignored") found <- if (is.null(after$error)) "ignored" else paste("fails:", after$error)
    }
    found
  }
  found <- vapply(union(setdiff(takes, "..."), entry(dot_arguments, target)), judge, "")
  if ("..." %in% takes) {
    after <- outcome(f, c(call, zebra = 1), env)
    found["..."] <- if (any(grepl("zebra|no other argument", c(after$said, after$error)))) "used" else "ignored"
  }
  found
}

generic_of <- function(name) {
  homes <- c(
    tidy = "generics", glance = "generics", augment = "generics", autoplot = "ggplot2", fixef = "nlme", ranef = "nlme",
    select = "MASS", survfit = "survival"
  )
  if (name %in% names(homes)) call("::", as.name(homes[[name]]), as.name(name)) else as.name(name)
}

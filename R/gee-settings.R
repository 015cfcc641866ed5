# Reads and checks the arguments of PGEE() and CVfit().

gee_option_names <- function() {
  setdiff(names(formals(PGEE)), c("formula", "id", "data", "na.action", "lambda", "silent", "waves", "..."))
}

gee_structures <- c(
  independence = "Independent", exchangeable = "Exchangeable", `AR-1` = "AR-1", stat_M_dep = "Stationary M-dependent",
  non_stat_M_dep = "Non-Stationary M-dependent", unstructured = "Unstructured", fixed = "Fixed"
)

read_gee_task <- function(call, options, formula, data, env) {
  family <- options$family %||% stats::gaussian()
  if (is.character(family)) {
    family <- getExportedValue("stats", check_choice(sub("^gamma$", "Gamma", family), "family", glm_families))
  }
  if (is.function(family)) family <- family()
  if (!inherits(family, "family") || !is_known_family(family)) {
    fail("`family` must be one of R's own, such as gaussian() or poisson().")
  }
  input <- read_gee_input(call, formula, data, family, env)
  list(input = input, settings = gee_settings(options, family, input))
}

# `fitted` has the `blueprint` and the `classes` of a fit whose data this is.
read_gee_input <- function(call, formula, data, family, env, fitted = NULL) {
  if (is_indirect(as_data(data))) need_rows(list(summary = TRUE), "PGEE()")
  data <- as_data(data)
  formula <- in_full_scope(stats::as.formula(formula, env))
  by_row <- Filter(Negate(is.null), list(id = call$id %||% quote(id), waves = call$waves))
  located <- lapply(by_row, locate_expression, env, data, environment(formula))
  values <- Map(function(given, found) {
    values <- try(if (is.null(found)) eval(given, data, env) else row_values(found, data), silent = TRUE)
    if (!is.atomic(values) || length(values) < 2) {
      label <- deparse1(without_dot_numbers(given, env))
      fail("`%s` must be a column of `data`, or a vector with a value for each row.", label)
    }
    values
  }, by_row, located)
  factors <- list(subject = droplevels(as_levels(true_values(values$id))))
  if (!is.null(values$waves)) factors$wave <- droplevels(in_natural_order(values$waves, "waves"))
  classes <- NULL
  input <- read_grouped(call, formula, data, factors, env, blueprint = fitted$blueprint, response = function(y, name) {
    y <- object_response(y, name, family, fitted$classes)
    classes <<- colnames(y)
    if (is.matrix(y) && any(rowSums(y) != 1, na.rm = TRUE)) fail("`%s` must have one binary outcome in each row.", name)
    if (is.matrix(y)) y[, 2] else y
  })
  check_varying_response(replace(input, "offset", list(NULL)))
  input$origin$classes <- classes
  input$subject <- droplevels(input$groups$subject)
  if (nlevels(input$subject) < 2) fail("`id` must have at least 2 subjects.")
  input$wave <- as.integer(
    input$groups$wave %||% stats::ave(seq_along(factors$subject), factors$subject, FUN = seq_along)[input$rows]
  )
  twice <- anyDuplicated(as.integer(input$subject) * (max(input$wave) + 1) + input$wave)
  if (twice > 0) fail("Subject %s has two rows with the same value of `waves`.", enumerate(input$subject[twice]))
  input
}

gee_settings <- function(options, family, input) {
  option <- function(name) options[[name]] %||% eval(formals(PGEE)[[name]])
  corstr <- check_choice(option("corstr"), "corstr", names(gee_structures))
  penalty <- check_choice(options$penalty, "penalty", eval(formals(PGEE)$penalty))
  intercept <- resolve_intercept(TRUE, input)
  names <- c(if (intercept) "(Intercept)", input$labels)
  columns <- list(labels = names, blueprint = input$blueprint, term = c(if (intercept) NA, input$term))
  waves <- max(input$wave)
  if (corstr != "independence" && waves > 3000) {
    fail("A working correlation is limited to 3000 waves, and there are %d.", waves)
  }
  if (length(names) > 5000) {
    fail("PGEE() is limited to 5000 coefficients, and there are %d. Screen them first.", length(names))
  }
  power <- switch(penalty, ridge = 2, bridge = check_number(option("q"), "q", 0.01, 2), 1)
  warn_unused(
    options, PGEE, q = if (penalty != "bridge") "unless `penalty = \"bridge\"`",
    scale.value = if (!option("scale.fix")) "unless `scale.fix = TRUE`"
  )
  banded <- endsWith(corstr, "M_dep")
  if (banded == is.null(options$Mv)) fail("`Mv` must be given for the M-dependent structures, and only for those.")
  if ((corstr == "fixed") == is.null(options$R)) fail("`R` must be given for `corstr = \"fixed\"`, and only for that.")
  list(
    family = family, distribution = family$family, link = family$link, corstr = corstr, intercept = intercept,
    names = names,
    structure = sub("unstructured", "non_stat_M_dep", corstr),
    band = if (banded) check_number(options$Mv, "Mv", 1, waves - 1, whole = TRUE) else waves,
    correlation = if (corstr == "fixed") check_correlation(options$R, waves) else matrix(0, 0, 0),
    scale = check_flag(option("scale.fix"), "scale.fix") *
      check_number(option("scale.value"), "scale.value", lower = 1e-300),
    penalty = penalty, smooth = power > 1,
    # 3.7 is Fan and Li's (2001) choice for SCAD.
    shape = if (penalty == "scad") {
      core_penalty("SCAD", 3.7)
    } else {
      core_penalty(if (power == 1) "lasso" else "bridge", c(power, 1))
    },
    factors = replace(
      rep(if (penalty == "ridge") 0.5 else 1, length(names)), resolve_columns(options$pindex, "pindex", columns), 0
    ),
    eps = check_number(option("eps"), "eps", lower = 1e-100), tol = check_number(option("tol"), "tol", lower = 0),
    maxiter = check_number(option("maxiter"), "maxiter", 0, 1e9, whole = TRUE), start = options$beta_int
  )
}

check_correlation <- function(correlation, waves) {
  if (!is.matrix(correlation) || min(dim(correlation)) < waves) {
    fail("`R` must be a matrix with at least %d rows and columns.", waves)
  }
  correlation <- unname(as_double_matrix(correlation, "R"))
  if (!all(is.finite(correlation)) || !isSymmetric(correlation)) fail("`R` must be symmetric, with no missing values.")
  correlation
}

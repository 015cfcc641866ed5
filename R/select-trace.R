# Presents a stepwise search as step() does. The core's tables have the columns term, rank, deviance,
# score and misfit.

# The core's criteria are right up to a constant, which the first model fixes.
restate_scores <- function(result, first) {
  settings <- result$settings
  is_shifted <- settings$is_glm && settings$criterion != "CV"
  shift <- if (is_shifted) stats::extractAIC(first, k = 0)[2] - result$stages[1, 5] else 0
  sign <- if (settings$criterion == "adjR2") -1 else 1
  result$stages[, 4] <- sign * result$stages[, 4] + shift
  if (settings$criterion != "F") {
    for (k in seq_along(result$candidates)) result$candidates[[k]][, 4] <- sign * result$candidates[[k]][, 4] + shift
  }
  result
}

score_name <- function(settings) {
  if (!settings$criterion %in% c("AIC", "F")) {
    return(settings$criterion)
  }
  if (settings$scale > 0 && !settings$is_glm) "Cp" else "AIC"
}

# update() decides how interactions are spelt, so where there are any, each step goes through it.
stage_formulas <- function(problem, path, every) {
  formulas <- list(stats::formula(stats::terms(problem$first)))
  interacts <- any(problem$order[unlist(path)] > 1)
  for (k in seq_along(path)[-1]) {
    formulas[k] <- list(if (interacts) {
      dropped <- setdiff(path[[k - 1]], path[[k]])
      term <- problem$calls[[c(dropped, setdiff(path[[k]], path[[k - 1]]))]]
      stats::update.formula(formulas[[k - 1]], call("~", call(if (length(dropped) > 0) "-" else "+", quote(.), term)))
    } else if (every || k == length(path)) {
      terms_formula(problem, path[[k]])
    })
  }
  formulas
}

# "- a" for a term of the model with these `members` and this formula, and "+ a" for another.
move_labels <- function(problem, terms, members, formula) {
  labels <- problem$labels[terms]
  leaving <- terms %in% members
  if (any(problem$order[terms] > 1)) {
    own <- stats::terms(formula)
    labels[leaving] <- attr(own, "term.labels")[match(problem$keys[terms[leaving]], term_keys(own))]
  }
  paste(ifelse(leaving, "-", "+"), labels)[seq_along(terms)]
}

print_search <- function(result, problem, path, formulas, test) {
  settings <- result$settings
  name <- if (settings$criterion %in% c("AIC", "F")) "AIC" else settings$criterion
  if (settings$criterion == "F") test <- stepping_test(settings)
  for (k in seq_along(path)) {
    score <- result$stages[k, 4]
    shown <- if (name %in% c("adjR2", "LOO", "CV")) signif(score, 5) else round(score, 2)
    score <- if (settings$criterion != "F") paste0(name, "=", format(shown))
    cat(if (k == 1) "Start:  " else "\nStep:  ", score, "\n", sep = "")
    cat(paste(deparse(formulas[[k]]), collapse = "\n"), "\n\n", sep = "")
    candidates <- result$candidates[[k]]
    if (nrow(candidates) > 0) {
      labels <- move_labels(problem, candidates[, 1], path[[k]], formulas[[k]])
      print(candidate_table(result$stages[k, ], candidates, labels, settings, test))
    }
  }
}

candidate_table <- function(stage, candidates, labels, settings, test) {
  rows <- rbind(stage, candidates)
  change <- c(NA, abs(candidates[, 3] - stage[3]))
  table <- data.frame(Df = c(NA, abs(candidates[, 2] - stage[2])), row.names = c("<none>", make.unique(labels)))
  if (settings$is_glm) table$Deviance <- rows[, 3] else table[c("Sum of Sq", "RSS")] <- list(change, rows[, 3])
  if (settings$criterion != "F") table[[score_name(settings)]] <- rows[, 4]
  test <- check_choice(test, "test", c("none", "F", "Chisq", "LRT"))
  larger <- cbind(pmax(rows[, 2], stage[2]), pmin(rows[, 3], stage[3]))
  residual_df <- settings$rows - larger[, 1] - settings$intercept
  if (test == "F") {
    table$`F value` <- change / table$Df / (larger[, 2] / residual_df)
    table$`Pr(>F)` <- stats::pf(table$`F value`, table$Df, residual_df, lower.tail = FALSE)
  } else if (test != "none") {
    known <- settings$family %in% c("binomial", "poisson")
    statistic <- abs(rows[, 5] - stage[5]) + table$Df * 0
    if (settings$is_glm) table[[if (known) "LRT" else "scaled dev."]] <- statistic
    table$`Pr(>Chi)` <- stats::pchisq(statistic, table$Df, lower.tail = FALSE)
  }
  rank <- switch(settings$criterion,
    F = order(c(0, ifelse(startsWith(labels, "-"), -1, 1) * (1 + candidates[, 4]))), adjR2 = order(-rows[, 4]),
    order(rows[, 4])
  )
  structure(table[rank, ], class = c("anova", "data.frame"))
}

# The test of each step that was taken, in the columns of candidate_table().
step_tests <- function(stages, settings) {
  tests <- lapply(seq_len(nrow(stages)), function(k) {
    moved <- stages[k, , drop = FALSE]
    table <- candidate_table(stages[max(k - 1, 1), ], moved, "+", settings, stepping_test(settings))
    as.data.frame(table)[if (k == 1) "<none>" else "+", ncol(table) - 1:0]
  })
  `rownames<-`(do.call(rbind, tests), NULL)
}

stepping_test <- function(settings) if (settings$family %in% c("binomial", "poisson")) "Chisq" else "F"

step_table <- function(result, problem, path, formulas) {
  stages <- result$stages
  settings <- result$settings
  moves <- vapply(
    seq_along(path)[-1], function(k) move_labels(problem, stages[k, 1], path[[k - 1]], formulas[[k - 1]]), ""
  )
  residual_df <- settings$rows - stages[, 2] - settings$intercept
  table <- data.frame(
    Step = I(c("", moves)), Df = c(NA, diff(residual_df)), Deviance = c(NA, abs(diff(stages[, 3]))),
    `Resid. Df` = residual_df, `Resid. Dev` = stages[, 3], check.names = FALSE
  )
  table[[score_name(settings)]] <- stages[, 4]
  if (settings$criterion == "F") table <- cbind(table, step_tests(stages, settings))
  structure(table, heading = c(
    "Stepwise Model Path \nAnalysis of Deviance Table", "\nInitial Model:", deparse(formulas[[1]]), "\nFinal Model:",
    deparse(formulas[[length(path)]]), "\n"
  ))
}

#' @export
selected.lm <- function(fit, s, ...) {
  ignore_dots(...)
  if (!missing(s) && !is.null(s)) warn("`s` has no effect on this fit, which has one model.")
  beta <- as.matrix(stats::coef(fit))
  names <- setdiff(rownames(beta)[!is.na(beta[, 1])], "(Intercept)")
  unquote(names, sub("^(`([^`\\\\]|\\\\.)*`)[^:]*$", "\\1", names))
}

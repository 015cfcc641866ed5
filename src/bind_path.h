// Conversions that the bindings of all penalised paths share.
#pragma once

#include "bind_models.h"
#include "path/fit.h"

namespace lariat::bind {

// From new_spec() and core_data() in R.
PathSpec read_spec(const Rcpp::List& settings, const Rcpp::List& data);
Outcome read_outcome(const Rcpp::List& data);
LossSpec read_loss(const Rcpp::List& loss);
// From a list of a `name` and its `parameters`.
PenaltyPointer read_penalty(const Rcpp::List& penalty);
Distribution read_distribution(const std::string& name);
Link read_link(const std::string& name);

const char* stop_name(Stop stop);
Rcpp::List wrap_fit(const Runtime& runtime, Fit fit, Index responses);
Rcpp::List wrap_certificate(const Certificate& certificate);

}  // namespace lariat::bind

// Package centre removes groups' means and covariates' slopes with a weight for each row,
// and finds weights that allow for each row's own scale.
//
// A long row drags the plain mean, and so leaves a trace in all the other residuals,
// which no shuffle within rows can reproduce. If the rows' scales were known, weighted
// least squares would give residuals that are independent.
package centre

// Package anova computes the within-subject part of a repeated-measures analysis
// of variance: the contrasts of each effect (effect.go), and its F tests with
// type III sums of squares (ftest.go).
//
// Whether an effect's contrasts are spherical is for package covtest to say.
package anova

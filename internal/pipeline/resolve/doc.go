// Package resolve checks a scenario's settings against what is registered, and says
// what they come to: where the samples come from (data.go, groups.go), and what
// each test or estimator computes (method.go).
//
// It works out the texts from which keys are made, but knows no kind of experiment.
// A kind picks the steps that it needs, and package compile makes the keys.
package resolve

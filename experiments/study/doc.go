// Package study is the model of a Monte Carlo study: what is asked, and the rows
// that come out.
//
// A Study has experiments. An Experiment has scenarios, each one point of its
// grid. A Scenario has cells, each one test or estimator. A Row is one number that
// a cell gives.
//
// experiments.Load reads a Study from a file, and a program may change it or build
// its own. engine.Run computes it into a folder, and report.Read returns the rows.
//
// Some fields are marked as compiled. covlab works them out from the others, and
// does so again whenever it is given a study that has changed. Read them if you
// like; setting them has no effect.
package study

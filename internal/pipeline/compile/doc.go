// Package compile turns a study into one that can be run: checked, with defaults
// filled in, and with a stream for each scenario and a key for each cell.
//
// The engine compiles whatever it is given, so a program may change a loaded study
// or build its own. The loader takes the same steps one scenario at a time, to put
// each error at its line, and seals the study so that they need not be taken twice.
package compile

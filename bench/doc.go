// Bench times the test rt beside baselines in R, NumPy and C and beside the
// hardware's limit, and then times whole runs. Run it with "make bench".
//
// Each figure is the best of several rounds. The rounds of all contenders
// alternate, so that a busy moment of the machine does not decide a ratio.
package main

// Bench times permutations and whole replicates beside baselines in R, NumPy and C and
// beside the hardware's limit, and then times whole runs. Run it with "make bench".
//
// Each figure is the best of several rounds. The rounds of all contenders
// alternate, so that a busy moment of the machine does not decide a ratio.
// Every goal is a ratio within one run, and so holds on a slow CPU as on a quick one.
package main

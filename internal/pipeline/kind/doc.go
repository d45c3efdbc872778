// Package kind holds the kinds of experiment, one file each.
//
// A kind follows its experiment down the pipeline. The loader has it read its keys,
// package compile has it check them and resolve each scenario, the engine has it
// compute what needs no simulation, and report has it make the rows. None of those
// knows a kind by name.
//
// A new kind embeds computed, simulated or derived, which have the usual answers,
// and overrides the rest. docs/architecture.md has an example.
package kind

// Package engine turns a study into stored counts.
//
// Run compiles the study, works out what its checkpoint lacks (schedule.go), hands
// that to workers (worker.go, simulate.go, compute.go), and saves what they return
// every second (execute.go). Resuming, extending and merging are all that one step.
// A replicate's numbers depend only on its keyed streams, so none of this can change
// a result.
//
// Shards divide a run among hosts (shard.go, merge.go), and Submit hands them to
// Slurm. The engine knows no test and no kind of experiment by name.
//
// No function here changes the study that it is given.
package engine

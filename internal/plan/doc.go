// Package plan is the data that passes down the pipeline: a study as the engine
// runs it, and the rows that come out.
//
// A Study is stored as JSON in each checkpoint, so that a run folder can be
// resumed, verified and reported without its study file. Its field names are
// therefore part of the checkpoint format.
package plan

// Package analysis answers a question about a user's data, as plain data that package answer words.
//
// question.go knows what each hypothesis asks of the data, analysis.go runs the tests, for
// the overview and for each effect too, and conclusion.go and ranking.go say what they come to.
package analysis

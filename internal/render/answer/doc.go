// Package answer turns a question about a user's data into what covlab test prints.
//
// question.go knows what each hypothesis asks of the data, answer.go runs the
// tests, words.go draws the conclusion, and text.go and json.go write it out.
package answer

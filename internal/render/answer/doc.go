// Package answer words what package analysis finds, for covlab test. It decides nothing.
//
// words.go has the sentences, and text.go and json.go put them together with the numbers.
package answer

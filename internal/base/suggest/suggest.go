package suggest

import (
	"fmt"
	"strings"
)

var wordBreaks = strings.NewReplacer("_", "-", " ", "-")

// NormalWord makes Compound_Symmetry and compound-symmetry one word.
func NormalWord(text string) string { return wordBreaks.Replace(strings.ToLower(text)) }

// NormalWords returns the NormalWord of each text, or nil for none.
func NormalWords(texts []string) (words []string) {
	for _, text := range texts {
		words = append(words, NormalWord(text))
	}
	return words
}

// Among names the choice closest to word if one is close, and otherwise lists the choices.
func Among(word string, choices []string) string {
	if best := Closest(word, choices); best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	if len(choices) == 0 {
		return "there is none to choose from"
	}
	return "use one of: " + strings.Join(choices, ", ")
}

// Closest returns the choice that word could be a misspelling of, if there is one.
func Closest(word string, choices []string) string {
	word = strings.ToLower(word)
	best, least := "", 1+(len(word)+1)/3
	for _, choice := range choices {
		if len(word) > 200 {
			break
		}
		if d := distance(word, strings.ToLower(choice)); d < least {
			best, least = choice, d
		}
	}
	return best
}

// distance counts the insertions, deletions, changes and swaps of neighbours from a to b.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			change := 1
			if a[i-1] == b[j-1] {
				change = 0
			}
			d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, d[i-1][j-1]+change)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}

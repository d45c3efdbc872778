// Package suggest reads names as users type them, and words the remedy for a misspelt one.
package suggest

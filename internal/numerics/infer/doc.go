// Package infer holds the inference on Monte Carlo results themselves: whether
// two rates differ by more than chance, and how wide a rate's interval is.
package infer

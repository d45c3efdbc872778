// Package textfile reads users' files and turns their bytes into text, whichever
// encoding and line ends they were saved with.
package textfile

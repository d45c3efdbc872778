// Dist builds what is released: an archive and a Python wheel for each platform, the R source
// package, and their checksums. Run it with "make dist". Installing either package from its source runs it too.
package main

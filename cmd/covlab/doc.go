// Covlab runs Monte Carlo studies of tests of covariance structure. See "covlab --help".
package main

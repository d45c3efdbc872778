# yaml-language-server: $schema=study.schema.json
#
# What make regress runs: the benchmark's small samples, and its course at one n and two laws.
extends: benchmark
name: benchmark-quick
title: A quick part of the benchmark
inherit: [sphericity, compound-symmetry, type-h, sphericity-course, identity-course, diagonal-course]

define:
  - &less {n: 20, distribution: [normal, independent], margins: exponential, df: null}

experiments:
  - {<<: *less, name: sphericity-course}
  - {<<: *less, name: identity-course}
  - {<<: *less, name: diagonal-course}

// Package week has only tests. They play a week of a whole core under seeded
// faults, and show that its invariants can fail: see docs/testing.md.
package week

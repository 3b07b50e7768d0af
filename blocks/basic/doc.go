// Package basic holds the blocks that know nothing of radar: plumbing, gain and control.
package basic

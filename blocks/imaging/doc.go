// Package imaging holds the blocks that cut a stream into periods, transform
// them, and turn them into delay-Doppler images.
package imaging

// Package targets holds the blocks that turn images into targets: clutter_filter, detector and
// tracker, and the sinks that write detections and tracks.
package targets

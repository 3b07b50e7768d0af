// Package files holds the blocks that read and write recordings and images.
package files

// Package photo keeps logos and product photos.
package photo

package api

var KeyLimit = keyLimit

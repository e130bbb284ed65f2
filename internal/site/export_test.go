package site

// WebhookLimit refills faster than a busy machine can spend it, so its test slows it down.
var WebhookLimit = webhookLimit

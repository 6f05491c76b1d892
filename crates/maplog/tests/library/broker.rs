//! RabbitMQ as its operators know it.

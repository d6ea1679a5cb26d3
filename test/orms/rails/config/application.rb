require "rails"
require "active_record/railtie"

class Shop < Rails::Application
  config.load_defaults 7.2
  config.root = File.dirname(__dir__)
  config.eager_load = false
  config.active_record.schema_format = ENV.fetch("FORMAT", "ruby").to_sym
end

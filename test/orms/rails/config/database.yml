development:
  adapter: postgresql
  database: <%= ENV["PGDATABASE"] %>

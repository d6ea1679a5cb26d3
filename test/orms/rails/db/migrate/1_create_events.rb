class CreateEvents < ActiveRecord::Migration[7.2]
  def change
    create_table :events do |t|
      t.uuid :token, index: { name: "events_token" }
      t.datetime :at
      t.text :code
    end
  end
end

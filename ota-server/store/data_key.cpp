#include <utility>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <ota-server/store/data_key.hpp>

namespace ota::store {
namespace {

struct SealedColumn {
    std::string_view table;
    std::string_view column;
    /// In SQL: what the sealing is bound to.
    std::string_view context;
};

constexpr SealedColumn sealed_columns[] = {{"cards", "keys", "'keys of ' || iccid"},
                                           {"requests", "body", "'request'"},
                                           {"jobs", "card_values", "'values of ' || iccid"},
                                           {"jobs", "progress", "'job ' || id"},
                                           {"lists", "card_values", "'values of ' || iccid"},
                                           {"import_batches", "changes", "'import'"},
                                           {"inbox", "message", "'PoR'"}};

}  // namespace

void change_data_key(Store& store, const MasterKey& master_key) {
    Database& database = store.database();
    const Key key = Key::generate(Algorithm::aes, 32);
    const Bytes wrapped = master_key.wrap(key, MasterKey::IfMissing::fail);
    Sealer sealer(key);
    // A table cannot be read and changed at once, so the new values wait in one of their own, by the old nonce.
    database.run_script(database.is_shared() ? "CREATE TEMPORARY TABLE resealed (nonce BYTEA PRIMARY KEY, sealed BYTEA)"
                                             : "CREATE TEMPORARY TABLE resealed (nonce BLOB PRIMARY KEY, sealed BLOB)");
    for (const auto& [table, column, context] : sealed_columns) {
        RowSet rows;
        const auto write = [&] {
            // A retry's jobs have copies of the first campaign's values.
            database.send_rows({"INSERT INTO resealed VALUES ($1, $2) ON CONFLICT DO NOTHING",
                                "INSERT INTO resealed SELECT * FROM unnest($1, $2) ON CONFLICT DO NOTHING"},
                               std::exchange(rows, {}));
        };
        database.scan(cat("SELECT ", column, ", ", context, " FROM ", table, " WHERE ", column, " IS NOT NULL"),
                      [&](const Row& row) {
                          Bytes clear = store.sealer().open(row.blob(0), row.text(1));
                          const crypto::WipeOnExit wipe(clear);
                          rows.add({row.blob(0).first(12), sealer.seal(clear, row.text(1))});
                          if (rows.rows() == 500) {
                              write();
                          }
                      });
        write();
        database.run(cat("UPDATE ", table, " SET ", column, " = (SELECT sealed FROM resealed WHERE nonce = substr(",
                         column, ", 1, 12)) WHERE ", column, " IS NOT NULL"));
        database.run("DELETE FROM resealed");
    }
    database.run_script("DROP TABLE resealed");
    database.run("UPDATE submissions SET digest = NULL");
    database.run("UPDATE ota_meta SET data_key = $1, data_key_digest = $2", {wrapped, digest_of(key)});
}

}  // namespace ota::store

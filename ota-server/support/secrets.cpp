#include <openssl/evp.h>

#include <lib23048/base/error.hpp>
#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <lib23048/files/text_file.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota {

Bytes sha256(ByteView data) {
    Bytes digest(32);
    if (EVP_Digest(data.data(), data.size(), digest.data(), nullptr, EVP_sha256(), nullptr) != 1) {
        throw Error(ErrorCode::internal, "SHA-256", "OpenSSL failed", "Check its configuration");
    }
    return digest;
}

std::string read_secret(const std::filesystem::path& path) {
    Bytes content = read_file(path, 4096);
    const crypto::WipeOnExit wipe_content(content);
    std::string text = decode_text(content, path.string());
    const crypto::WipeOnExit wipe_text(text);
    const std::string_view line = trim(text);
    return std::string(trim(line.substr(0, line.find('\n'))));
}

bool create_secret(const std::filesystem::path& path) {
    if (std::filesystem::exists(path)) {
        return false;
    }
    write_file_atomically(path, to_hex(crypto::random_bytes(32)) + "\n");
    return true;
}

}  // namespace ota

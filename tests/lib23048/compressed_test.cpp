#include <lib23048/files/shared/compressed.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

/// Files that gzip, zstd and xz themselves have made.
class Compressed : public testing::TestWithParam<const char*>, public Shell {
public:
    /// In the shell command, `pack` compresses.
    std::string file_of(const std::string& command) const {
        return run(cat("pack() { ", GetParam(), " -1; }; ", command)).out;
    }

    void unpack(std::string_view file, std::size_t piece_size) {
        content.clear();
        const ByteSource source = decompressed(
            [&] {
                const std::string_view piece = file.substr(0, piece_size);
                file.remove_prefix(piece.size());
                return as_bytes(piece);
            },
            "file");
        for (ByteView piece = source(); !piece.empty(); piece = source()) {
            EXPECT_TRUE(!content.empty() || piece.size() >= 16);
            content.append(piece.begin(), piece.end());
        }
    }

    std::string content;
};

TEST_P(Compressed, EveryMemberIsReadInPiecesOfAnySize) {
    const std::string plain = run("seq 60000").out;
    const std::string file = file_of("seq 20 | pack; seq 21 60000 | pack; head -c 8 /dev/zero");
    for (const std::size_t piece_size : {1, 7, 1 << 20}) {
        unpack(file, piece_size);
        EXPECT_TRUE(content == plain) << piece_size;
        unpack(plain, piece_size);
        EXPECT_TRUE(content == plain) << piece_size;
    }
}

TEST_P(Compressed, DamageIsReportedAfterWhatCameBeforeIt) {
    const std::string file = file_of("seq 100000 | pack");
    EXPECT_THAT(error_of([&] { unpack(file.substr(0, file.size() - 100), 4096); }), HasSubstr("data ends early"));
    EXPECT_THAT(content, StartsWith("1\n2\n3\n"));
    EXPECT_THAT(error_of([&] { unpack(file + "this is no member", 4096); }),
                testing::AllOf(HasSubstr("file at offset "), HasSubstr("data is damaged")));
    EXPECT_THAT(content, testing::EndsWith("\n100000\n"));
}

TEST_P(Compressed, NestingAndOtherKindsAreRefused) {
    EXPECT_THAT(error_of([&] { unpack(file_of("seq 99 | pack | pack"), 4096); }), HasSubstr("compressed twice"));
    EXPECT_THAT(error_of([&] { unpack("BZh91AY&SY", 4096); }), HasSubstr("compressed with bzip2"));
}

INSTANTIATE_TEST_SUITE_P(Kinds, Compressed, testing::Values("gzip", "zstd", "xz"));

TEST(Expansion, ABombIsRefused) {
    const std::string member = Shell().run("head -c 8000000 /dev/zero | zstd").out;
    const ByteSource source = decompressed([&] { return as_bytes(member); }, "file");
    EXPECT_THAT(error_of([&] {
                    while (!source().empty()) {
                    }
                }),
                HasSubstr("more than 500 times its size"));
}

}  // namespace
}  // namespace ota::test

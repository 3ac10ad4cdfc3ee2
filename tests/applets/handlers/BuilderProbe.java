package handlers.builder;

import javacard.framework.*;
import uicc.system.HandlerBuilder;
import uicc.toolkit.*;

/** Answers its selection with a + or a - for each check of the handlers that HandlerBuilder makes. */
public class BuilderProbe extends Applet {
    private final BERTLVEditHandler kept =
        (BERTLVEditHandler) HandlerBuilder.buildTLVHandler(HandlerBuilder.BER_EDIT_HANDLER, (short) 400);
    private final byte[] filler = new byte[200];
    private final byte[] report = new byte[10];
    private short reported;

    public static void install(byte[] parameters, short offset, byte length) {
        new BuilderProbe().register(parameters, (short) (offset + 1), parameters[offset]);
    }

    public void process(APDU apdu) {
        kept.appendTLV((byte) 1, filler, (short) 0, (short) 125);
        check(kept.getSize() == 129);
        JCSystem.beginTransaction();
        kept.clear();
        JCSystem.abortTransaction();
        check(kept.getLength() == 127);
        kept.appendTLV((byte) 2, filler, (short) 0, (short) 200, filler, (short) 0, (short) 55);
        check(kept.getSize() == 389 && kept.findTLV((byte) 2, (byte) 1) != 0 && kept.getValueLength() == 255);

        check(!(HandlerBuilder.buildTLVHandler(HandlerBuilder.EDIT_HANDLER, (short) 0) instanceof BERTLVViewHandler));
        check(refusal((byte) 3, (short) 1) == SystemException.ILLEGAL_VALUE);
        check(refusal(HandlerBuilder.EDIT_HANDLER, (short) -1) == SystemException.ILLEGAL_VALUE);
        check(refusal(HandlerBuilder.EDIT_HANDLER, (short) 0x7FFF) == SystemException.NO_RESOURCE);

        Util.arrayCopyNonAtomic(report, (short) 0, apdu.getBuffer(), (short) 0, reported);
        apdu.setOutgoingAndSend((short) 0, reported);
    }

    private void check(boolean holds) {
        report[reported++] = holds ? (byte) '+' : (byte) '-';
    }

    /** The reason that ends the making of up to 100 such handlers, or 0. */
    private static short refusal(byte type, short capacity) {
        try {
            for (short made = 0; made < 100; made++) {
                HandlerBuilder.buildTLVHandler(type, capacity);
            }
            return 0;
        } catch (SystemException e) {
            return e.getReason();
        }
    }
}

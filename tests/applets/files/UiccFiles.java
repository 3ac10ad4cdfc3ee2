package files.views;

import javacard.framework.*;
import uicc.access.*;
import uicc.access.fileadministration.*;

/** Keeps one FileView, and calls the method that INS names. A UICCException is answered with 6F and its reason. */
public class UiccFiles extends Applet {
    private FileView view;

    public static void install(byte[] parameters, short offset, byte length) {
        new UiccFiles().register(parameters, (short) (offset + 1), parameters[offset]);
    }

    public void process(APDU apdu) {
        try {
            if (!selectingApplet()) {
                run(apdu, apdu.getBuffer());
            }
        } catch (UICCException e) {
            ISOException.throwIt((short) (0x6F00 | e.getReason()));
        }
    }

    private void run(APDU apdu, byte[] command) {
        byte p1 = command[ISO7816.OFFSET_P1];
        short p1p2 = Util.getShort(command, ISO7816.OFFSET_P1);
        short data = ISO7816.OFFSET_CDATA;
        switch (command[ISO7816.OFFSET_INS]) {
            case 0x10: view = UICCSystem.getTheUICCView(p1); break;
            case 0x12: view = UICCSystem.getTheFileView(command, data, (byte) apdu.setIncomingAndReceive(), p1); break;
            case 0x14: view = AdminFileViewBuilder.getTheUICCAdminFileView(p1); break;
            case 0x16: view.select(p1p2); break;
            case 0x18: apdu.setOutgoingAndSend((short) 0, view.readBinary(p1p2, command, (short) 0, (short) 1)); break;
            case 0x1A: ((AdminFileView) view).deleteFile(p1p2); break;
            default: JCSystem.requestObjectDeletion();
        }
    }
}
